import { Server } from 'node:net';
import { networkInterfaces } from 'node:os';
import { afterEach, expect, it, vi } from 'vitest';
import { startHub } from '@gatehouse/testing';

afterEach(() => void vi.restoreAllMocks());

/** What the hub answers at each loopback address, with the HOST of the image. */
async function statusesWithAnyHost() {
  const hub = await startHub({ env: { HOST: '::' }, worker: false });
  const statusAt = (host: string) =>
    fetch(`http://${host}:${new URL(hub.url).port}/healthz`).then(
      ({ status }) => status,
      () => 'refused',
    );
  const statuses = [await statusAt('[::1]'), await statusAt('127.0.0.1')];
  await hub.stop();
  return statuses;
}

it('listens on IPv6 and IPv4 with HOST=::', async () => {
  const hasIpv6 = Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === '::1'));
  expect(await statusesWithAnyHost()).toEqual([hasIpv6 ? 200 : 'refused', 200]);
});

it('listens on IPv4 with HOST=:: where the kernel has no IPv6', async () => {
  const { listen } = Server.prototype;
  vi.spyOn(Server.prototype, 'listen').mockImplementation(function (this: Server, ...args: any[]) {
    if (args[0]?.host !== '::') return listen.apply(this, args as never);
    process.nextTick(() =>
      this.emit('error', Object.assign(new Error('listen EAFNOSUPPORT'), { code: 'EAFNOSUPPORT' })),
    );
    return this;
  });
  expect(await statusesWithAnyHost()).toEqual(['refused', 200]);
});
