/** Rego values as host functions see them. In a string, a byte that is not UTF-8 is the lone surrogate 0xDC00 + byte. */

export type Value = null | boolean | number | Numeral | string | Value[] | RegoObject | RegoSet;

/** A number that is not a plainly written safe integer. Rego keeps its spelling, and messages show it. */
export class Numeral {
  constructor(readonly text: string) {}
}

export class RegoObject {
  /** Sorted by key. */
  readonly entries: [Value, Value][];

  constructor(entries: [Value, Value][]) {
    this.entries = entries.sort(([a], [b]) => compareValues(a, b));
  }

  get(key: Value): Value | undefined {
    return this.entries.find(([candidate]) => compareValues(candidate, key) === 0)?.[1];
  }
}

export class RegoSet {
  /** Sorted. */
  readonly members: Value[];

  constructor(members: Value[]) {
    this.members = members.sort(compareValues);
  }
}

export function numberOf(text: string): number | Numeral {
  const value = Number(text);
  return Number.isSafeInteger(value) && String(value) === text ? value : new Numeral(text);
}

export function isNumber(value: Value | undefined): value is number | Numeral {
  return typeof value === 'number' || value instanceof Numeral;
}

export function textOfNumber(value: number | Numeral): string {
  return typeof value === 'number' ? String(value) : value.text;
}

/** The elements of an array or the members of a set. */
export function itemsOf(value: Value | undefined): Value[] | undefined {
  return Array.isArray(value) ? value : value instanceof RegoSet ? value.members : undefined;
}

function rankOf(value: Value): number {
  if (value === null) return 0;
  if (typeof value === 'boolean') return 1;
  if (isNumber(value)) return 2;
  if (typeof value === 'string') return 3;
  return Array.isArray(value) ? 4 : value instanceof RegoObject ? 5 : 6;
}

/** Orders by code point, as Go orders UTF-8. */
export function compareStrings(a: string, b: string): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    if (a.charCodeAt(at) !== b.charCodeAt(at)) return (a.codePointAt(at) ?? 0) - (b.codePointAt(at) ?? 0);
  }
  return a.length - b.length;
}

function compareNumbers(a: string, b: string): number {
  const difference = Number(a) - Number(b);
  if (difference || !/^-?\d+$/.test(a) || !/^-?\d+$/.test(b)) return difference || 0;
  return Number(BigInt(a) - BigInt(b));
}

function partsOf(value: Value): Value[] {
  return value instanceof RegoObject ? value.entries : (itemsOf(value) ?? []);
}

/** Rego's total order. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  const difference = rankOf(a) - rankOf(b);
  if (difference || a === b) return difference;
  if (typeof a === 'boolean') return a ? 1 : -1;
  if (isNumber(a) && isNumber(b)) return compareNumbers(textOfNumber(a), textOfNumber(b));
  const [left, right] = [partsOf(a), partsOf(b)];
  for (let at = 0; at < left.length && at < right.length; at++) {
    const order = compareValues(left[at] ?? null, right[at] ?? null);
    if (order) return order;
  }
  return left.length - right.length;
}

function jsonKeyOf(key: Value): string {
  return typeof key === 'string' ? key : toJsonText(key);
}

/**
 * Plain JSON, as Gatekeeper reports a violation's details: sets become arrays. An integer that a JavaScript number
 * cannot hold becomes a string of its digits.
 */
export function toJson(value: Value): unknown {
  if (value instanceof Numeral) {
    const number = Number(value.text);
    return /^-?\d+$/.test(value.text) && !Number.isSafeInteger(number) ? value.text : number;
  }
  if (typeof value === 'string') return value.toWellFormed();
  if (!(value instanceof RegoObject)) return itemsOf(value)?.map(toJson) ?? value;
  return Object.fromEntries(value.entries.map(([key, item]) => [jsonKeyOf(key), toJson(item)]));
}

/** The text of `toJson`, in which every number is a number and keeps its spelling. */
export function toJsonText(value: Value): string {
  if (value instanceof Numeral) return value.text.replace(/^(-?)\./, (_, sign: string) => `${sign}0.`);
  if (value instanceof RegoObject) {
    return `{${value.entries.map(([key, item]) => `${JSON.stringify(jsonKeyOf(key))}:${toJsonText(item)}`).join(',')}}`;
  }
  const items = itemsOf(value);
  return items ? `[${items.map(toJsonText).join(',')}]` : JSON.stringify(toJson(value));
}

/** Whether the value holds a number that `toJson` might spell differently. */
export function hasNumeral(value: Value): boolean {
  return value instanceof Numeral || partsOf(value).some(hasNumeral);
}

export function fromJson(json: unknown): Value {
  if (typeof json === 'number') return numberOf(String(json));
  if (Array.isArray(json)) return json.map(fromJson);
  if (typeof json !== 'object' || json === null) return (json ?? null) as Value;
  return new RegoObject(Object.entries(json).map(([key, item]) => [key, fromJson(item)]));
}

const SEQUENCE =
  // eslint-disable-next-line no-control-regex
  /([\x00-\x7f]+|[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])|[^]/g;

export function decodeBytes(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd')) return text;
  return bytes
    .toString('latin1', start, end)
    .replace(SEQUENCE, (byte, valid?: string) =>
      valid ? Buffer.from(valid, 'latin1').toString() : String.fromCharCode(0xdc00 + byte.charCodeAt(0)),
    );
}

export function encodeBytes(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(parts.map((part, at) => (at % 2 ? Buffer.of(part.charCodeAt(0) & 0xff) : Buffer.from(part))));
}
