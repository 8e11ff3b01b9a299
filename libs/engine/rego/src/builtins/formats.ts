/** Builtins for times, versions and addresses. They handle the forms usual in manifests, and leave the rest to OPA. */
import { isIPv4 } from 'node:net';
import { isNumber, numberOf, textOfNumber, type Value } from '../values/values.js';
import { type BuiltinResult, ASK_OPA, type HostFunction, onStrings } from './host-function.js';

const NANOSECONDS: Record<string, bigint> = {
  ns: 1n,
  us: 1_000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
};
const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

const int64 = (value: bigint): BuiltinResult =>
  BigInt.asIntN(64, value) === value ? numberOf(String(value)) : ASK_OPA;

function parseDuration(text: string): BuiltinResult {
  if (!/^(\d{1,18}(ns|us|ms|s|m|h)){1,8}$/.test(text)) return ASK_OPA;
  const parts = [...text.matchAll(/(\d+)(\D+)/g)];
  return int64(
    parts.reduce((total, [, count = '', unit = '']) => total + BigInt(count) * (NANOSECONDS[unit] ?? 0n), 0n),
  );
}

function parseTimestamp(text: string): BuiltinResult {
  const [, clock = '', fraction = '', zone = ''] =
    /^([\d-]{10}T[\d:]{8})(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/.exec(text) ?? [];
  const milliseconds = Date.parse(clock + zone);
  // JavaScript rolls the 30th of February over into March.
  if (Number.isNaN(milliseconds) || !new Date(`${clock}Z`).toJSON()?.startsWith(clock)) return ASK_OPA;
  return int64(BigInt(milliseconds) * 1_000_000n + BigInt(fraction.padEnd(9, '0')));
}

function inUtc(read: (date: Date) => Value): HostFunction {
  return (time) => {
    const text = isNumber(time) ? textOfNumber(time) : '';
    return /^[1-8]?\d{1,18}$/.test(text) ? read(new Date(Number(BigInt(text) / 1_000_000n))) : ASK_OPA;
  };
}

function releaseOf(version: Value | undefined): number[] | undefined {
  const isPlain = typeof version === 'string' && /^(0|[1-9]\d{0,8})(\.(0|[1-9]\d{0,8})){2}$/.test(version);
  return isPlain ? version.split('.').map(Number) : undefined;
}

function compareVersions(...versions: Value[]): BuiltinResult {
  const [a, b] = versions.map(releaseOf);
  return a && b ? Math.sign(a.map((part, at) => part - (b[at] ?? 0)).find(Boolean) ?? 0) : ASK_OPA;
}

/** An IPv4 address or network, as a number and the length of its prefix. */
function networkOf(text: string): { address: number; prefix: number } | undefined {
  const [address = '', prefix = '32', extra] = text.split('/');
  if (!isIPv4(address) || extra !== undefined || !/^([12]?\d|3[0-2])$/.test(prefix)) return undefined;
  return { address: address.split('.').reduce((total, byte) => total * 256 + Number(byte), 0), prefix: Number(prefix) };
}

function containsAddress(outerText: string, innerText: string): BuiltinResult {
  const [outer, inner] = [networkOf(outerText), networkOf(innerText)];
  if (!outer || !inner || !outerText.includes('/')) return ASK_OPA;
  const size = 2 ** (32 - outer.prefix);
  return inner.prefix >= outer.prefix && Math.floor(outer.address / size) === Math.floor(inner.address / size);
}

export const FORMAT_FUNCTIONS: Record<string, HostFunction> = {
  'net.cidr_contains': onStrings(containsAddress),
  'time.parse_duration_ns': onStrings(parseDuration),
  'time.parse_rfc3339_ns': onStrings(parseTimestamp),
  'time.date': inUtc((date) => [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()]),
  'time.clock': inUtc((date) => [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()]),
  'time.weekday': inUtc((date) => WEEKDAYS[date.getUTCDay()] ?? null),
  'semver.compare': compareVersions,
  'semver.is_valid': (version) => (releaseOf(version) ? true : ASK_OPA),
};
