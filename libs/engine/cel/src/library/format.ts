// `"%s has %d".format([...])`, in the version of cel-go's strings library that Kubernetes pins.
import { goQuote } from '@gatehouse/manifests';
import { assertSize } from '../core/frame.js';
import { printFixed, printValue } from '../core/go-text.js';
import {
  Bytes,
  Duration,
  fail,
  CelFailure,
  isMap,
  keysOf,
  lookUp,
  numberIn,
  sign,
  Timestamp,
  typeNameOf,
  type Value,
} from '../core/values.js';
import { decodeBytes } from './conversions.js';
import { define, type Overload, scanCost } from './overload.js';
import { printDuration, printTimestamp } from './time.js';

interface Clause {
  types: RegExp;
  complaint: string;
  print(value: Value, precision: number): string;
}

export const PRINTABLE = /^(list|map|u?int|double|bool|string|bytes|type|null_type|google.*)$/;
const inBase = (base: number) => (value: Value) => BigInt(numberIn(value) ?? Number(value)).toString(base);
const realIn = (value: Value): number => Number(numberIn(value) ?? value);

function printPlain(value: Value): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return enclose('[]', value, printElement);
  if (isMap(value)) {
    const keys = keysOf(value).sort((a, b) => sign(printElement(a), printElement(b)));
    return enclose('{}', keys, (key) => `${printElement(key)}:${printElement(lookUp(value, key) ?? null)}`);
  }
  if (value instanceof Bytes) return decodeBytes(value);
  if (value instanceof Duration) return printDuration(value);
  return value instanceof Timestamp ? printTimestamp(value) : printValue(value);
}

function enclose(brackets: string, items: Value[], print: (item: Value) => string): string {
  let text = '';
  for (const item of items) assertSize((text += `, ${print(item)}`).length);
  return `${brackets[0]}${text.slice(2)}${brackets[1]}`;
}

/** Inside a list or a map, a value is written as a literal. */
function printElement(value: Value): string {
  const type = typeNameOf(value);
  if (!PRINTABLE.test(type)) fail(`no formatting function for ${type}`);
  if (type === 'double') {
    const text = printFixed(realIn(value), 6);
    return Number.isFinite(realIn(value)) ? text : goQuote(text);
  }
  const text = printPlain(value);
  if (value instanceof Bytes) return `b${goQuote(text)}`;
  if (value instanceof Duration) return `duration(${goQuote(text)})`;
  if (value instanceof Timestamp) return `timestamp(${goQuote(text)})`;

  return typeof value === 'string' ? goQuote(text) : text;
}

/** cel-go prints `%f` and `%e` in the en-US locale. */
function localized(print: (value: number, precision: number) => string): Clause['print'] {
  return (value, precision) => {
    const real = realIn(value);
    return Number.isFinite(real) ? print(real, precision) : String(real).replace('Infinity', '∞');
  };
}

const printGrouped = localized((real, precision) =>
  printFixed(real, precision).replace(/\d+/, (whole) => BigInt(whole).toLocaleString('en-US')),
);

const printScientific = localized((real, width) => {
  const [mantissa = '', exponent = ''] = real.toExponential(6).split('e');
  const raised = exponent
    .slice(1)
    .padStart(2, '0')
    .replace(/\d/g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'.charAt(Number(digit)));
  return `${mantissa}×10${exponent.startsWith('-') ? '⁻' : ''}${raised}`.padStart(Math.min(width, 1000));
});

function printHex(value: Value): string {
  if (value instanceof Bytes) return Buffer.from(value.value, 'latin1').toString('hex');
  return typeof value === 'string' ? Buffer.from(value).toString('hex') : inBase(16)(value);
}

const HEX = {
  types: /^(u?int|string|bytes)$/,
  complaint: 'only integers, byte buffers, and strings can be formatted as hex',
};
const CLAUSES: Record<string, Clause> = {
  s: {
    types: PRINTABLE,
    complaint:
      'string clause can only be used on strings, bools, bytes, ints, doubles, maps, lists, types, durations, and timestamps',
    print: printPlain,
  },
  d: { types: /^u?int$/, complaint: 'decimal clause can only be used on integers', print: inBase(10) },
  f: { types: /^double$/, complaint: 'fixed-point clause can only be used on doubles', print: printGrouped },
  e: { types: /^double$/, complaint: 'scientific clause can only be used on doubles', print: printScientific },
  b: { types: /^(u?int|bool)$/, complaint: 'only integers and bools can be formatted as binary', print: inBase(2) },
  o: { types: /^u?int$/, complaint: 'octal clause can only be used on integers', print: inBase(8) },
  x: { ...HEX, print: printHex },
  X: { ...HEX, print: (value) => printHex(value).toUpperCase() },
};

/** Replaces each clause with what `fill` gives for it. */
function interpolate(
  template: string,
  count: number,
  fill: (clause: Clause, index: number, precision: number) => string,
): string {
  let index = 0;
  return template.replace(/%(?:\.(\d+))?([^]?)/g, (all, precision: string | undefined, verb: string) => {
    if (all === '%%') return '%';
    if (index >= count) fail(`index ${index} out of range`);
    if (all === '%') fail('unexpected end of string');
    const clause = CLAUSES[verb] ?? fail(`could not parse formatting clause: unrecognized formatting clause "${verb}"`);
    return fill(clause, index++, Number(precision ?? 6));
  });
}

function assertFits(clause: Clause, type: string, mayBeDouble: boolean): void {
  if (clause.types.test(type) || (mayBeDouble && clause.types.test('double'))) return;
  fail(`error during formatting: ${clause.complaint}, was given ${type}`);
}

function format(template: string, args: Value[]): string {
  return interpolate(template, args.length, (clause, index, precision) => {
    const value = args[index] ?? null;
    assertFits(clause, typeNameOf(value), value === 'NaN' || value === 'Infinity' || value === '-Infinity');
    return clause.print(value, precision);
  });
}

/** Checks a literal format string against its arguments' static types. Returns the problem and the argument's index. */
export function checkFormat(template: string, types: string[]): { message: string; argument?: number } | undefined {
  let used = 0;
  let argument: number | undefined;
  try {
    interpolate(template, types.length, (clause, index) => {
      const type = types[index] ?? 'dyn';
      argument = index;
      if (type !== 'dyn') assertFits(clause, type, type === 'string');
      [used, argument] = [index + 1, undefined];
      return '';
    });
  } catch (error) {
    if (error instanceof CelFailure) return { message: error.message, argument };
    throw error;
  }
  if (used === types.length) return undefined;
  return { message: `too many arguments supplied to string.format (expected ${used}, got ${types.length})` };
}

export const FORMAT: Overload[] = [define('.format(string, list<dyn>): string', format, scanCost)];
