import { goQuote, hasFormat } from '@gatehouse/manifests';
import { Duration, fail, int, type Int, Timestamp } from '../core/values.js';
import { cannotConvert } from './conversions.js';
import { define, type Overload } from './overload.js';

const MILLISECOND = 1_000_000n;
const SECOND = 1000n * MILLISECOND;
const DAY_IN_MS = 86_400_000;
/** The first instant of the year 1 and of the year 10000. */
const [EARLIEST, BEYOND] = [-62_135_596_800n * SECOND, 253_402_300_800n * SECOND];
const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: MILLISECOND,
  s: SECOND,
  m: 60n * SECOND,
  h: 3600n * SECOND,
};

const duration = (nanos: bigint): Duration => new Duration(BigInt(int(nanos)));
const floorDivide = (a: bigint, b: bigint): bigint => a / b - (a % b < 0n ? 1n : 0n);

function timestamp(nanos: bigint, offset = 0): Timestamp {
  return nanos < EARLIEST || nanos >= BEYOND ? fail('timestamp overflow') : new Timestamp(nanos, offset);
}

export function parseDuration(text: string): Duration {
  const body = text.replace(/^[-+]/, '');
  let [nanos, read] = [0n, 0];
  for (const [part, whole = '', fraction = '', unit = ''] of body.matchAll(
    /(?=\.?\d)(\d*)(?:\.(\d*))?([nuµμm]?s|m|h)/gy,
  )) {
    nanos += (BigInt(whole + fraction) * (UNITS[unit] ?? 0n)) / 10n ** BigInt(fraction.length);
    read += part.length;
  }
  const signed = text.startsWith('-') ? -nanos : nanos;
  const isValid = body === '0' || (read > 0 && read === body.length && BigInt.asIntN(64, signed) === signed);
  return isValid ? new Duration(signed) : cannotConvert('google.protobuf.Duration');
}

/** `+01:30` in minutes. */
function parseOffset(text: string): number {
  const [hours = 0, minutes = 0] = text.split(':').map(Number);
  if (minutes > 59) fail(`timezone offset minutes out of range [0, 59]: ${text}`);
  return hours * 60 + (text.startsWith('-') ? -minutes : minutes);
}

export function parseTimestamp(text: string): Timestamp {
  const [, seconds, fraction = '', zone = ''] =
    /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[-+](?:[01]\d|2[0-3]):[0-5]\d)$/.exec(text) ?? [];
  if (!seconds) fail(`invalid RFC 3339 timestamp ${goQuote(text)}`);
  if (!hasFormat('datetime', text)) cannotConvert('google.protobuf.Timestamp');
  const nanos = BigInt(Date.parse(seconds + zone)) * MILLISECOND + BigInt(fraction.padEnd(9, '0').slice(0, 9));
  return timestamp(nanos, zone === 'Z' ? 0 : parseOffset(zone));
}

function printFraction(nanos: bigint): string {
  return `.${String(nanos).padStart(9, '0')}`.replace(/\.?0*$/, '');
}

export function printDuration({ value }: Duration): string {
  const size = value < 0n ? -value : value;
  return `${value < 0n ? '-' : ''}${size / SECOND}${printFraction(size % SECOND)}s`;
}

/** A Date whose UTC fields read as the clock does at that offset. */
function clock({ value }: Timestamp, offset: number): Date {
  return new Date(Number(floorDivide(value, MILLISECOND)) + offset * 60_000);
}

export function printTimestamp(time: Timestamp): string {
  const { value, offset } = time;
  const zone = offset
    ? `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16)}`
    : 'Z';
  return (
    clock(time, offset).toISOString().slice(0, 19) + printFraction(value - floorDivide(value, SECOND) * SECOND) + zone
  );
}

function offsetIn(zone: string, time: Timestamp): number {
  if (/^[-+]?\d+:\d+$/.test(zone)) return parseOffset(zone);
  let text: string;
  try {
    text = clock(time, 0).toLocaleString('en-US', { timeZone: zone || 'UTC', timeZoneName: 'longOffset' });
  } catch {
    return fail(`unknown time zone ${zone}`);
  }
  return parseOffset(/GMT([-+]\d+:\d+)/.exec(text)?.[1] ?? '0:0');
}

const TIME_FIELDS: Record<string, (date: Date) => number> = {
  getFullYear: (date) => date.getUTCFullYear(),
  getMonth: (date) => date.getUTCMonth(),
  getDayOfYear: (date) => (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY_IN_MS,
  getDayOfMonth: (date) => date.getUTCDate() - 1,
  getDate: (date) => date.getUTCDate(),
  getDayOfWeek: (date) => date.getUTCDay(),
  getHours: (date) => date.getUTCHours(),
  getMinutes: (date) => date.getUTCMinutes(),
  getSeconds: (date) => date.getUTCSeconds(),
  getMilliseconds: (date) => date.getUTCMilliseconds(),
};
const DURATION_FIELDS = {
  getHours: 3600n * SECOND,
  getMinutes: 60n * SECOND,
  getSeconds: SECOND,
  getMilliseconds: MILLISECOND,
};

const later = (time: Timestamp, span: Duration): Timestamp => timestamp(time.value + span.value, time.offset);
const difference = (a: Duration | Timestamp, b: Duration | Timestamp): Duration => duration(a.value - b.value);

export const TIME: Overload[] = [
  define('duration(string): duration', parseDuration),
  define('timestamp(string): timestamp', parseTimestamp),
  define('timestamp(int): timestamp', (seconds: Int) => timestamp(BigInt(seconds) * SECOND)),
  define('string(duration): string', printDuration),
  define('string(timestamp): string', printTimestamp),
  define('int(duration): int', (span: Duration) => int(span.value)),
  define('int(timestamp): int', (time: Timestamp) => int(floorDivide(time.value, SECOND))),
  define('_+_(duration, duration): duration', (a: Duration, b: Duration) => duration(a.value + b.value)),
  define('_+_(timestamp, duration): timestamp', later),
  define('_+_(duration, timestamp): timestamp', (span: Duration, time: Timestamp) => later(time, span)),
  define('_-_(duration, duration): duration', difference),
  define('_-_(timestamp, timestamp): duration', difference),
  define('_-_(timestamp, duration): timestamp', (time: Timestamp, span: Duration) =>
    later(time, new Duration(-span.value)),
  ),
  ...Object.entries(TIME_FIELDS).flatMap(([name, field]) => [
    define(`.${name}(timestamp): int`, (time: Timestamp) => field(clock(time, 0))),
    define(`.${name}(timestamp, string): int`, (time: Timestamp, zone: string) =>
      field(clock(time, offsetIn(zone, time))),
    ),
  ]),
  ...Object.entries(DURATION_FIELDS).map(([name, unit]) =>
    define(`.${name}(duration): int`, (span: Duration) => int(span.value / unit)),
  ),
];
