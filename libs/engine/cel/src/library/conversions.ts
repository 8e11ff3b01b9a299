import { isUtf8 } from 'node:buffer';
import { printValue } from '../core/go-text.js';
import {
  Bytes,
  double,
  type Double,
  fail,
  int,
  type Int,
  numberIn,
  typeNameOf,
  TypeValue,
  uint,
  type Uint,
  type Value,
} from '../core/values.js';
import { define, defineEach, type Overload, scanCost, unboxed } from './overload.js';

const same = (value: Value): Value => value;

export function cannotConvert(type: string): never {
  return fail(`type conversion error from 'string' to '${type}'`);
}

function parseWhole(text: string, type: 'int' | 'uint'): bigint {
  if (!(type === 'int' ? /^[-+]?\d+$/ : /^\d+$/).test(text)) cannotConvert(type);
  const value = BigInt(text);
  return (type === 'int' ? BigInt.asIntN : BigInt.asUintN)(64, value) === value ? value : cannotConvert(type);
}

function parseDouble(text: string): number {
  if (/^nan$/i.test(text)) return NaN;
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  const value = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : cannotConvert('double');
}

function parseBool(text: string): boolean {
  if (/^(1|t|T|true|TRUE|True)$/.test(text)) return true;
  return /^(0|f|F|false|FALSE|False)$/.test(text) ? false : cannotConvert('bool');
}

function doubleToInt(real: number | Double): Int {
  const value = unboxed(real);
  return Math.abs(value) < 2 ** 63 ? int(BigInt(Math.trunc(value))) : fail('integer overflow');
}

function doubleToUint(real: number | Double): Uint {
  const value = unboxed(real);
  return value >= 0 && value < 2 ** 64 ? uint(BigInt(Math.trunc(value))) : fail('unsigned integer overflow');
}

export function decodeBytes({ value }: Bytes): string {
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : fail('invalid UTF-8 in bytes, cannot convert to string');
}

export const CONVERSIONS: Overload[] = [
  define('dyn(A): dyn', same),
  define('type(A): type<A>', (value: Value) => new TypeValue(typeNameOf(value))),
  ...defineEach('string int uint double bool bytes duration timestamp', 'T(T): T', same),
  ...defineEach('int double bool uint', 'string(T): string', printValue),
  define('string(bytes): string', decodeBytes, scanCost),
  define('bytes(string): bytes', (text: string) => new Bytes(Buffer.from(text).toString('latin1')), scanCost),
  define('bool(string): bool', parseBool),
  define('int(string): int', (text: string) => int(parseWhole(text, 'int'))),
  define('int(double): int', doubleToInt),
  define('int(uint): int', (value: Uint) => int(value.value)),
  define('uint(string): uint', (text: string) => uint(parseWhole(text, 'uint'))),
  define('uint(double): uint', doubleToUint),
  define('uint(int): uint', (value: Int) => uint(BigInt(value))),
  define('double(string): double', (text: string) => double(parseDouble(text))),
  ...defineEach('int uint', 'double(T): double', (value: Value) => double(Number(numberIn(value)))),
];
