// Go's ways of printing, which reach users in messages.
import { Bytes, Double, isInt, isMap, keysOf, lookUp, Optional, Scalar, type Value } from './values.js';

/** `%g` */
export function printDouble(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf';
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  const scientific = value.toExponential();
  const exponent = Number(scientific.slice(scientific.indexOf('e') + 1));
  return exponent < -4 || exponent >= 6 ? scientific.replace(/e([-+])(\d)$/, 'e$10$2') : String(value);
}

/** `%.Nf`, which rounds an exact tie to the even digit where JavaScript rounds it up. */
export function printFixed(value: number, digits: number): string {
  if (!Number.isFinite(value)) return printDouble(value);
  if (Object.is(value, -0)) return `-${printFixed(0, digits)}`;
  const places = Math.min(digits, 99);
  if (Math.abs(value) >= 1e21) return `${BigInt(value)}${(0).toFixed(places).slice(1)}`;
  const exact = value.toFixed(100).replace(/0+$/, '');
  const isTieAfterEven = exact.length - exact.indexOf('.') === places + 2 && /[02468]\.?5$/.test(exact);
  return isTieAfterEven ? exact.replace(/\.?5$/, '') : value.toFixed(places);
}

/** `%v` */
export function printValue(value: Value): string {
  if (value === null) return 'NULL_VALUE';
  if (Array.isArray(value)) return `[${value.map(printValue).join(', ')}]`;
  if (isMap(value)) {
    const entries = keysOf(value).map((key) => `${printValue(key)}: ${printValue(lookUp(value, key) ?? null)}`);
    return `{${entries.join(', ')}}`;
  }
  if (value instanceof Optional) {
    return value.value === undefined ? 'optional.none()' : `optional(${printValue(value.value)})`;
  }
  if (value instanceof Double) return printDouble(value.value);
  if (value instanceof Bytes) return `[${Buffer.from(value.value, 'latin1').join(' ')}]`;
  if (typeof value === 'number') return isInt(value) ? BigInt(value).toString() : printDouble(value);
  return String(value instanceof Scalar ? value.value : value);
}

/** Go's white space has U+0085 and lacks U+FEFF. */
export function trimSpace(text: string): string {
  const isSpace = (index: number): boolean => /\p{White_Space}/u.test(text.charAt(index));
  let [start, end] = [0, text.length];
  while (start < end && isSpace(start)) start++;
  while (start < end && isSpace(end - 1)) end--;
  return text.slice(start, end);
}
