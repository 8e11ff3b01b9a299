/**
 * OPA's interpreter computes with 64-bit-mantissa floats, and its Wasm runtime with decimals. These follow the former.
 */
import { divideToEven, goFloatText } from '../values/go-format.js';
import { isNumber, itemsOf, numberOf, type Numeral, textOfNumber, type Value } from '../values/values.js';
import { type BuiltinResult, ASK_OPA, type HostFunction, onStrings } from './host-function.js';

/** A fraction with a positive denominator. */
type Ratio = [numerator: bigint, denominator: bigint];

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([+-]?\d+))?$/;

const abs = (value: bigint): bigint => (value < 0n ? -value : value);

function parseRatio(text: string): Ratio | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  const power = Number(exponent) - fraction.length;
  if (sign === undefined || text.length > 60 || Math.abs(power) > 60) return undefined;
  const digits = BigInt(`${sign}0${whole}${fraction}`);
  return power < 0 ? [digits, 10n ** BigInt(-power)] : [digits * 10n ** BigInt(power), 1n];
}

/** The nearest number of 64 significant bits. */
function round([numerator, denominator]: Ratio): Ratio {
  if (numerator === 0n) return [0n, 1n];
  const size = abs(numerator);
  const scaled = (shift: bigint): Ratio => (shift < 0n ? [size, denominator << -shift] : [size << shift, denominator]);
  let shift = BigInt(64 - size.toString(2).length + denominator.toString(2).length);
  const [top, bottom] = scaled(shift);
  if ((top / bottom) >> 64n) shift--;
  const mantissa = divideToEven(...scaled(shift)) * (numerator < 0n ? -1n : 1n);
  return shift < 0n ? [mantissa << -shift, 1n] : [mantissa, 1n << shift];
}

/** The shortest decimal that rounds to the float. */
function printFloat([numerator, denominator]: Ratio): number | Numeral {
  const size = abs(numerator);
  const isWhole = size % denominator === 0n;
  if (isWhole && !((size / denominator) >> 63n)) return numberOf(String(numerator / denominator));
  const sign = numerator < 0n ? '-' : '';
  for (let places = isWhole ? -String(size / denominator).length : 1; ; places++) {
    const [up, down] = places < 0 ? [1n, 10n ** BigInt(-places)] : [10n ** BigInt(places), 1n];
    const digits = divideToEven(size * up, denominator * down);
    // Go allows the same distance on both sides, though the floats below a power of two lie closer.
    const distance = abs(digits * down * denominator - size * up);
    const [top, bottom] = round([size * up + distance, denominator * up]);
    if (top * denominator !== size * bottom) continue;
    if (isWhole) return numberOf(sign + String(digits * down));
    const text = String(digits);
    const exponent = text.length - 1 - places;
    const mantissa = `${text[0]}.${text.slice(1)}`.replace(/\.?0*$/, '');
    return numberOf(goFloatText(`${sign}${mantissa}e${exponent < 0 ? '' : '+'}${exponent}`));
  }
}

type Operation = (a: Ratio, b: Ratio) => Ratio | undefined;

const add: Operation = ([a, b], [c, d]) => [a * d + c * b, b * d];
const subtract: Operation = (a, [c, d]) => add(a, [-c, d]);
const multiply = ([a, b]: Ratio, [c, d]: Ratio): Ratio => [a * c, b * d];
const divide: Operation = ([a, b], [c, d]) => (c === 0n ? undefined : [a * d * (c < 0n ? -1n : 1n), b * abs(c)]);

function arithmetic(onIntegers: (a: number, b: number) => number, operation: Operation): HostFunction {
  return (a, b) => {
    if (typeof a === 'number' && typeof b === 'number') {
      const result = onIntegers(a, b);
      if (Number.isSafeInteger(result)) return result + 0;
    }
    if (!isNumber(a) || !isNumber(b)) return undefined;
    const [left, right] = [parseRatio(textOfNumber(a)), parseRatio(textOfNumber(b))];
    if (!left || !right) return ASK_OPA;
    const exact = operation(round(left), round(right));

    return exact && printFloat(round(exact));
  };
}

const plus = arithmetic((a, b) => a + b, add);
const times = arithmetic((a, b) => a * b, multiply);

function fold(operation: HostFunction, start: number): HostFunction {
  return (collection) => {
    const items = itemsOf(collection);
    if (!items?.every(isNumber)) return undefined;
    return items.reduce<BuiltinResult>(
      (total, item) => (total === ASK_OPA ? total : operation(total ?? null, item)),
      start,
    );
  };
}

function toNumber(value?: Value): BuiltinResult {
  if (value === null || typeof value === 'boolean') return Number(value);
  if (typeof value !== 'string') return isNumber(value) ? value : undefined;
  if (/^[1-9]\d{0,14}$/.test(value)) return Number(value);
  if (DECIMAL.test(value)) return Number.isFinite(Number(value)) ? numberOf(value) : undefined;
  return /^[+-]?0x|^[\d.+-][\d.eE+-]*_/i.test(value) ? ASK_OPA : undefined;
}

/** An amount such as `1.5Gi` as a fraction, and the factor of its unit. Undefined where OPA must decide. */
function parseAmount(text: string): [amount: Ratio, factor: Ratio] | undefined {
  const [, digits = '', prefix = '', binary] = /^([\d.]+)(?:([kmgtpe])(i)?)?$/i.exec(text) ?? [];
  const amount = parseRatio(digits);
  const power = BigInt(prefix === '' ? 0 : 'kmgtpe'.indexOf(prefix.toLowerCase()) + 1);
  return amount && [amount, [(binary ? 1024n : 1000n) ** power, 1n]];
}

function parseBytes(text: string): number | Numeral | typeof ASK_OPA {
  const parsed = parseAmount(text.replace(/(?<=[a-z])b$/i, ''));
  if (!parsed) return ASK_OPA;
  const [numerator, denominator] = round(multiply(round(parsed[0]), parsed[1]));
  return numberOf(String(numerator / denominator));
}

function parseUnits(text: string): number | Numeral | typeof ASK_OPA {
  const parsed = parseAmount(text);
  if (!parsed) return ASK_OPA;
  // OPA's "milli" is the float64 nearest to 0.001.
  const [numerator, denominator] = multiply(parsed[0], text.endsWith('m') ? [1152921504606847n, 1n << 60n] : parsed[1]);
  if (numerator % denominator === 0n) return numberOf(String(numerator / denominator));
  const digits = String((numerator * 10n ** 10n * 2n + denominator) / (2n * denominator)).padStart(11, '0');
  return numberOf(`${digits.slice(0, -10)}.${digits.slice(-10)}`);
}

/** A builtin that the runtime gets right for plain integers only. */
function onIntegers(implementation: (...args: number[]) => BuiltinResult, otherwise: HostFunction): HostFunction {
  return (...args) => {
    if (args.every((arg) => typeof arg === 'number')) return implementation(...args);
    return args.every(isNumber) ? otherwise(...args) : undefined;
  };
}

/** Rounds a decimal short enough that a float64 cannot put it on the wrong side of an integer or a half. */
function rounding(implementation: (value: number) => number): HostFunction {
  return onIntegers(
    (value) => value,
    (value) => {
      const { text } = value as Numeral;
      const float = Number(text);
      const isClear = text.length < 16 || (float * 2) % 1 !== 0;
      return isClear && Math.abs(float) < 1e15 ? implementation(float) + 0 : ASK_OPA;
    },
  );
}

export const NUMBER_FUNCTIONS: Record<string, HostFunction> = {
  plus,
  minus: arithmetic((a, b) => a - b, subtract),
  mul: times,
  div: arithmetic((a, b) => (a % b === 0 ? a / b : NaN), divide),
  rem: onIntegers(
    (a, b) => (b === 0 ? undefined : (a % b) + 0),
    () => ASK_OPA,
  ),
  abs: onIntegers(Math.abs, (value) => plus(numberOf((value as Numeral).text.replace(/^-/, '')), 0)),
  round: rounding((value) => Math.sign(value) * Math.round(Math.abs(value))),
  // Between -1 and 0, OPA loses the sign.
  ceil: rounding((value) => (value > -1 && value < 0 ? 1 : Math.ceil(value))),
  floor: rounding((value) => (value > -1 && value < 0 ? 0 : Math.floor(value))),
  sum: fold(plus, 0),
  product: fold(times, 1),
  to_number: toNumber,
  'units.parse': onStrings(parseUnits),
  'units.parse_bytes': onStrings(parseBytes),
};
