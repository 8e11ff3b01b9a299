import { isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { goQuote } from '@gatehouse/manifests';
import { fail, Scalar } from '../core/values.js';
import { define, NO_OVERLOAD, type Overload, scanCost, succeeds } from './overload.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const print = (address: Address): string =>
  address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address.toString();

class Ip extends Scalar<string> {
  readonly typeName = 'net.IP';

  constructor(readonly address: Address) {
    super(print(address));
  }

  isIn(...ranges: string[]): boolean {
    return ranges.some((range) => parseCidr(range).contains(this));
  }
}

class Cidr extends Scalar<string> {
  readonly typeName = 'net.CIDR';

  constructor(
    readonly ip: Ip,
    readonly bits: number,
  ) {
    super(`${ip.value}/${bits}`);
  }

  contains({ address }: Ip): boolean {
    return address.kind() === this.ip.address.kind() && address.match(this.ip.address, this.bits);
  }

  masked(): Cidr {
    const mask = (index: number): number => 0xff00 >> Math.min(Math.max(this.bits - 8 * index, 0), 8);
    const bytes = this.ip.address.toByteArray().map((byte, index) => byte & mask(index));
    return new Cidr(new Ip(ipaddr.fromByteArray(bytes)), this.bits);
  }
}

function errorOfIPv4(text: string): string | undefined {
  let [field, dots] = ['', 0];
  for (const [index, character] of [...text].entries()) {
    const rest = (): string => `(at ${goQuote(text.slice(index))})`;
    if (character === '.') {
      if (!field || index === text.length - 1) return `IPv4 field must have at least one digit ${rest()}`;
      if (++dots > 3) return 'IPv4 address too long';
      field = '';
    } else if (!/\d/.test(character)) return `unexpected character ${rest()}`;
    else if (field === '0') return 'IPv4 field has octet with leading zero';
    else if (Number((field += character)) > 255) return 'IPv4 field has value >255';
  }
  return dots < 3 ? 'IPv4 address too short' : undefined;
}

/** Why Go's netip refuses an address. It has finer reasons for IPv6 than we give. */
function errorOf(text: string): string | undefined {
  const separator = /[.:]/.exec(text)?.[0];
  const reason = separator === '.' ? errorOfIPv4(text) : isIPv6(text) ? undefined : 'unable to parse IP';
  return reason && `ParseAddr(${goQuote(text)}): ${reason}`;
}

function readAddress(text: string): Address {
  // The library would read ::1.2.3.4 as IPv4-mapped.
  return ipaddr.parse(text.replace(/^::(?=\d+\.)/, '0::'));
}

const isMapped = (address: Address): boolean => address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress();
const mappedError = (text: string): string => `IPv4-mapped IPv6 address ${goQuote(text)} is not allowed`;

function parseIp(text: string): Ip {
  const fault = errorOf(text);
  if (fault) fail(`IP Address ${goQuote(text)} parse error during conversion from string: ${fault}`);
  if (text.includes('%')) fail(`IP address ${goQuote(text)} with zone value is not allowed`);
  const address = readAddress(text);
  return isMapped(address) ? fail(mappedError(text)) : new Ip(address);
}

function parseCidr(text: string): Cidr {
  const prefix = 'network address parse error during conversion from string: ';
  const refuse = (reason: string): never => fail(`${prefix}${prefix}netip.ParsePrefix(${goQuote(text)}): ${reason}`);
  const slash = text.lastIndexOf('/');
  if (slash < 0) refuse("no '/'");
  const [host, bits] = [text.slice(0, slash), text.slice(slash + 1)];
  const fault = errorOf(host);
  if (fault) refuse(fault);
  if (host.includes('%')) refuse('IPv6 zones cannot be present in a prefix');
  if (!/^(0|[1-9]\d*)$/.test(bits)) refuse(`bad bits after slash: ${goQuote(bits)}`);
  const address = readAddress(host);
  if (Number(bits) > 8 * address.toByteArray().length) refuse('prefix length out of range');
  return isMapped(address) ? fail(prefix + mappedError(text)) : new Cidr(new Ip(address), Number(bits));
}

const UNSPECIFIED = ['0.0.0.0/32', '::/128'];
const LOOPBACK = ['127.0.0.0/8', '::1/128'];
const LINK_LOCAL = ['169.254.0.0/16', 'fe80::/10'];
const NOT_GLOBAL = [...UNSPECIFIED, ...LOOPBACK, ...LINK_LOCAL, '255.255.255.255/32', '224.0.0.0/4', 'ff00::/8'];

const covers = (outer: Cidr, inner: Cidr): boolean => outer.bits <= inner.bits && outer.contains(inner.ip);

export const NETWORK: Overload[] = [
  define('ip(string): ip', parseIp, scanCost),
  define('isIP(string): bool', succeeds(parseIp), scanCost),
  define('ip.isCanonical(string): bool', (text: string) => parseIp(text).value === text, scanCost),
  define('string(ip): string', (ip: Ip) => ip.value),
  define('.family(ip): int', (ip: Ip) => (ip.address.kind() === 'ipv4' ? 4 : 6)),
  define('.isUnspecified(ip): bool', (ip: Ip) => ip.isIn(...UNSPECIFIED)),
  define('.isLoopback(ip): bool', (ip: Ip) => ip.isIn(...LOOPBACK)),
  define('.isLinkLocalUnicast(ip): bool', (ip: Ip) => ip.isIn(...LINK_LOCAL)),
  define('.isLinkLocalMulticast(ip): bool', (ip: Ip) => ip.isIn('224.0.0.0/24') || /^ff.2:/.test(ip.value)),
  define('.isGlobalUnicast(ip): bool', (ip: Ip) => !ip.isIn(...NOT_GLOBAL)),
  define('cidr(string): cidr', parseCidr, scanCost),
  define('isCIDR(string): bool', succeeds(parseCidr), scanCost),
  define('string(cidr): string', (cidr: Cidr) => cidr.value),
  define('.containsIP(cidr, string): bool', (cidr: Cidr, text: string) => {
    return succeeds(parseIp)(text) ? cidr.contains(parseIp(text)) : fail(NO_OVERLOAD);
  }),
  define('.containsIP(cidr, ip): bool', (cidr: Cidr, ip: Ip) => cidr.contains(ip)),
  define('.containsCIDR(cidr, string): bool', (cidr: Cidr, text: string) => covers(cidr, parseCidr(text))),
  define('.containsCIDR(cidr, cidr): bool', covers),
  define('.ip(cidr): ip', (cidr: Cidr) => cidr.ip),
  define('.prefixLength(cidr): int', (cidr: Cidr) => cidr.bits),
  define('.masked(cidr): cidr', (cidr: Cidr) => cidr.masked()),
];
