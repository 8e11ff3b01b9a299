import { describe, expect, it } from 'vitest';
import { AddressRefusedError, OutboundGuard, refusalOf } from './outbound-guard.js';

// Nothing here opens a socket: addresses are only classified.
describe('refusalOf', () => {
  it.each(['93.184.216.34', '172.32.0.1', '100.128.0.1', '2606:4700::1111', '::ffff:93.184.216.34'])(
    'lets the public address %s through',
    (address) => expect(refusalOf(address, false)).toBeUndefined(),
  );

  it.each([
    '127.0.0.1',
    '127.255.0.9',
    '10.0.0.1',
    '172.16.0.1',
    '172.31.255.255',
    '192.168.1.1',
    '100.64.0.1',
    '::1',
    'fd12:3456::1',
    '::ffff:127.0.0.1',
    '::ffff:a00:1',
  ])('refuses the private address %s unless the operator allows those', (address) => {
    expect(refusalOf(address, false)).toContain('GATEHOUSE_ALLOW_PRIVATE_ADDRESSES=true');
    expect(refusalOf(address, true)).toBeUndefined();
  });

  it.each([
    ['169.254.169.254', 'link-local'],
    ['::ffff:169.254.169.254', 'link-local'],
    ['fe80::1', 'link-local'],
    ['fe80::1%eth0', 'link-local'],
    ['100.100.100.200', 'metadata'],
    ['fd00:ec2::254', 'metadata'],
    ['FD00:EC2:0:0:0:0:0:254', 'metadata'],
    ['0.0.0.0', 'not an ordinary address'],
    ['::', 'not an ordinary address'],
    ['224.0.0.1', 'not an ordinary address'],
    ['255.255.255.255', 'not an ordinary address'],
    ['64:ff9b::a9fe:a9fe', 'not an ordinary address'],
    ['2002:a9fe:a9fe::', 'not an ordinary address'],
  ])('always refuses %s as %s', (address, reason) => {
    expect(refusalOf(address, true)).toContain(reason);
    expect(refusalOf(address, false)).toContain(reason);
  });
});

describe('checkHost', () => {
  const { checkHost } = new OutboundGuard(false);

  it.each(['127.0.0.1', '2130706433', '0x7f.1', '0177.0.0.1', '[::1]', '[::ffff:7f00:1]'])(
    'refuses loopback spelled %s',
    (host) => expect(() => checkHost(new URL(`http://${host}`).hostname)).toThrow(AddressRefusedError),
  );

  it('leaves a name to the lookup', () => expect(() => checkHost('localhost')).not.toThrow());
});
