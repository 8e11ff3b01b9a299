import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';

const PRIVATE_RANGES = ['loopback', 'private', 'uniqueLocal', 'carrierGradeNat'];
/** Cloud metadata services that live inside a private range instead of the link-local one. */
const METADATA_ADDRESSES = ['fd00:ec2::254', 'fd20:ce::254', '100.100.100.200'];

/** Returns why a tenant may not make the hub connect to this IP address, or undefined if it may. */
export function refusalOf(address: string, allowPrivate: boolean): string | undefined {
  const parsed = ipaddr.process(address);
  const range = parsed.range();
  if (METADATA_ADDRESSES.includes(parsed.toString())) return `${address} is a cloud metadata address`;
  if (range === 'unicast') return undefined;
  if (range === 'linkLocal') return `${address} is a link-local address`;
  if (!PRIVATE_RANGES.includes(range)) return `${address} is not an ordinary address (${range})`;
  if (allowPrivate) return undefined;
  return `${address} is a private address; the operator can allow those with GATEHOUSE_ALLOW_PRIVATE_ADDRESSES=true`;
}

export class AddressRefusedError extends Error {}

/** Every connection to an address that a tenant chose calls `checkHost`, and then resolves through `lookup`. */
export class OutboundGuard {
  constructor(private readonly allowPrivate: boolean) {}

  /** Checks an IP literal, for which sockets skip the lookup. Names pass. */
  readonly checkHost = (host: string): void => {
    const bare = host.replace(/^\[|\]$/g, '');
    const refusal = ipaddr.isValid(bare) ? refusalOf(bare, this.allowPrivate) : undefined;
    if (refusal) throw new AddressRefusedError(`Refused to connect: ${refusal}.`);
  };

  /** Checks the addresses that the socket will actually use, which prevents DNS rebinding. */
  readonly lookup: LookupFunction = (host, options, done) => {
    lookup(host, { ...options, all: true }, (error, addresses) => {
      if (error) return done(error, []);
      const refusal = addresses.map(({ address }) => refusalOf(address, this.allowPrivate)).find(Boolean);
      if (refusal) return done(new AddressRefusedError(`Refused to connect to ${host}: ${refusal}.`), []);
      const [first] = addresses;
      return options.all || !first ? done(null, addresses) : done(null, first.address, first.family);
    });
  };
}
