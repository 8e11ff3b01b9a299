/**
 * CEL's values. Plain JSON is used as it is, so a review needs no conversion: as in Kubernetes, a whole number is an
 * int and any other a double. Values that JSON cannot express are `Boxed`.
 */
export type Value = null | boolean | string | Int | Value[] | JsonMap | Boxed;
export type Int = number | bigint;
export interface JsonMap {
  [key: string]: Value;
}
export type CelMap = JsonMap | BuiltMap;

/** An evaluation error. Not an Error, because a stack trace is slow to make and would say nothing. */
export class CelFailure {
  constructor(readonly message: string) {}
}

export function fail(message: string): never {
  throw new CelFailure(message);
}

export abstract class Boxed {
  abstract readonly typeName: string;
  abstract equals(other: Value): boolean;

  /** If this returns false, `==` is an error rather than false. */
  isComparableTo?(other: Value): boolean;
}

/** A boxed value that one primitive identifies. */
export abstract class Scalar<T> extends Boxed {
  constructor(readonly value: T) {
    super();
  }

  equals(other: Value): boolean {
    return other instanceof Scalar && other.typeName === this.typeName && other.value === this.value;
  }
}

/** Boxes a whole-numbered double, which would otherwise be taken for an int. */
export class Double extends Scalar<number> {
  readonly typeName = 'double';
}

export class Uint extends Scalar<bigint> {
  readonly typeName = 'uint';
}

/** Holds one Latin-1 character for each byte. */
export class Bytes extends Scalar<string> {
  readonly typeName = 'bytes';
}

export class TypeValue extends Scalar<string> {
  readonly typeName = 'type';
}

/** Nanoseconds. */
export class Duration extends Scalar<bigint> {
  readonly typeName = 'google.protobuf.Duration';
}

/** Nanoseconds since 1970, and the zone that it was written in, in minutes east. */
export class Timestamp extends Scalar<bigint> {
  readonly typeName = 'google.protobuf.Timestamp';

  constructor(
    value: bigint,
    readonly offset = 0,
  ) {
    super(value);
  }
}

export class Optional extends Boxed {
  readonly typeName = 'optional_type';

  constructor(readonly value: Value | undefined) {
    super();
  }

  equals(other: Value): boolean {
    if (!(other instanceof Optional)) return false;
    if (this.value === undefined || other.value === undefined) return this.value === other.value;
    return equal(this.value, other.value);
  }
}

export const NONE = new Optional(undefined);

/** A map made by an expression, whose keys need not be strings. */
export class BuiltMap extends Boxed {
  readonly typeName = 'map';
  readonly entries = new Map<Value, Value>();

  equals(other: Value): boolean {
    return isMap(other) && equalMaps(this, other);
  }

  set(key: Value, value: Value): void {
    this.entries.set(plainKey(key), value);
  }
}

const TWO_TO_63 = 2 ** 63;

export function isInt(value: Value): value is Int {
  if (typeof value === 'number') return Number.isInteger(value) && value < TWO_TO_63 && value >= -TWO_TO_63;
  return typeof value === 'bigint';
}

export function isJsonMap(value: Value): value is JsonMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Boxed);
}

export function isMap(value: Value): value is CelMap {
  return isJsonMap(value) || value instanceof BuiltMap;
}

export function int(value: bigint): Int {
  if (BigInt.asIntN(64, value) !== value) fail('integer overflow');
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function uint(value: bigint): Uint {
  return BigInt.asUintN(64, value) === value ? new Uint(value) : fail('unsigned integer overflow');
}

export function double(value: number): number | Double {
  return Number.isInteger(value) ? new Double(value) : value;
}

/** The number inside an int, a uint or a double. */
export function numberIn(value: Value): Int | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  return value instanceof Double || value instanceof Uint ? value.value : undefined;
}

export function typeNameOf(value: Value): string {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'bool';
  if (typeof value !== 'object') return isInt(value) ? 'int' : 'double';
  if (value === null) return 'null_type';
  if (Array.isArray(value)) return 'list';
  return value instanceof Boxed ? value.typeName : 'map';
}

/** Numbers of any type that are equal are one key. */
function plainKey(key: Value): Value {
  const number = numberIn(key);
  if (number === undefined) return key;
  return typeof number === 'bigint' && Number.isSafeInteger(Number(number)) ? Number(number) : number;
}

export function lookUp(map: CelMap, key: Value): Value | undefined {
  if (map instanceof BuiltMap) return map.entries.get(plainKey(key));
  return typeof key === 'string' && Object.hasOwn(map, key) ? map[key] : undefined;
}

/** Go iterates a map in a random order. Ours is fixed, so that one object always gets one message. */
export function keysOf(map: CelMap): Value[] {
  if (map instanceof BuiltMap) return [...map.entries.keys()];
  return Object.keys(map)
    .filter((key) => map[key] !== undefined)
    .sort();
}

function equalMaps(a: CelMap, b: CelMap): boolean {
  const keys = keysOf(a);
  return keys.length === keysOf(b).length && keys.every((key) => equal(lookUp(a, key), lookUp(b, key)));
}

export function equal(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b) return true;
  if (typeof a === 'string' || typeof a === 'boolean' || a == null || b == null) return false;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => equal(item, b[i]));
  const x = numberIn(a);
  if (x === undefined) return a instanceof Boxed ? a.equals(b) : isMap(a) && isMap(b) && equalMaps(a, b);
  const y = numberIn(b);
  return y !== undefined && x >= y && x <= y;
}

const SURROGATE = /[\ud800-\udfff]/;

/** CEL counts code points, where JavaScript counts UTF-16 units. */
export function charactersOf(text: string): string | string[] {
  return SURROGATE.test(text) ? [...text] : text;
}

export function sizeOf(value: Value): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (typeof value === 'string') return charactersOf(value).length;
  if (value instanceof Bytes) return value.value.length;
  return isMap(value) ? keysOf(value).length : undefined;
}

export function sign<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function isOrdered(value: Value): boolean {
  return value !== null && (typeof value !== 'object' || ORDERED_BOXES.some((box) => value instanceof box));
}

const ORDERED_BOXES = [Double, Uint, Bytes, Duration, Timestamp];

/** Undefined for two values that have no order between them. */
export function compare(a: Value, b: Value): number | undefined {
  const x = numberIn(a);
  const y = numberIn(b);
  if (x !== undefined && y !== undefined) {
    return sign(x, y);
  }
  if (!isOrdered(a) || typeNameOf(a) !== typeNameOf(b)) return undefined;
  if (typeof a === 'string' && typeof b === 'string' && SURROGATE.test(a + b)) {
    return Buffer.compare(Buffer.from(a), Buffer.from(b));
  }
  return a instanceof Scalar && b instanceof Scalar ? sign(a.value, b.value) : sign(a, b);
}
