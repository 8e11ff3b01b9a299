import { Boxed, double, fail, int, type Int, sign, type Value } from '../core/values.js';
import { define, type Overload, scanCost, succeeds } from './overload.js';

const NANO = -9;
const MAX_INT = 2n ** 63n - 1n;
/** Bounds the size of the numbers that we compute with. */
const MAX_EXPONENT = 1000;
const DECIMAL = new Map(['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'].map((suffix, i) => [suffix, 3 * i + NANO]));
const BINARY = new Map(['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'].map((suffix, i) => [suffix, 10 * (i + 1)]));

const power = (exponent: number): bigint => 10n ** BigInt(exponent);
const fits = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

/**
 * `digits` times ten to the `scale`. Kubernetes keeps a quantity either in 64 bits or as a big decimal, by how it was
 * written, and only the first kind can be an integer: 1536Mi is one, while 1.5Gi and 1000m are not.
 */
class Quantity extends Boxed {
  readonly typeName = 'kubernetes.Quantity';

  constructor(
    readonly digits: bigint,
    readonly scale: number,
    readonly isCompact: boolean,
    private readonly isSum = false,
  ) {
    super();
  }

  at(scale: number): bigint {
    return this.digits * power(this.scale - scale);
  }

  compareTo(other: Quantity): number {
    const scale = Math.min(this.scale, other.scale);
    return sign(this.at(scale), other.at(scale));
  }

  equals(other: Value): boolean {
    return other instanceof Quantity && this.compareTo(other) === 0;
  }

  /** Kubernetes does not recognize the result of `add` or `sub` on the right of `==`. */
  override isComparableTo(other: Value): boolean {
    return other instanceof Quantity && !other.isSum;
  }

  plus(other: Quantity, factor: bigint): Quantity {
    const areCompact = this.isCompact && other.isCompact;
    if (areCompact && !other.digits) return new Quantity(this.digits, this.scale, true, true);
    const scale = areCompact && !this.digits ? other.scale : Math.min(this.scale, other.scale);
    const digits = (this.digits && this.at(scale)) + factor * other.at(scale);
    return new Quantity(digits, scale, areCompact && fits(digits), true);
  }

  get isInteger(): boolean {
    return this.isCompact && this.scale >= 0 && fits(this.at(0));
  }
}

function parseQuantity(text: string): Quantity {
  const parts = text && /^([-+]?)(\d*)(?:\.(\d*))?([eEinumkKMGTP]*[-+]?\d*)$/.exec(text);
  if (!parts) fail("quantities must match the regular expression '^([+-]?[0-9.]+)([eEinumkKMGTP]*[-+]?[0-9]*)$'");
  const [, minus, written = '', fraction = '', suffix = ''] = parts;
  const whole = written.replace(/^0+/, '') || '0';
  const bits = BINARY.get(suffix) ?? 0;
  const exponent = bits ? 0 : (DECIMAL.get(suffix) ?? (/^[eE][-+]?\d+$/.test(suffix) ? Number(suffix.slice(1)) : NaN));
  if (!(Math.abs(exponent) <= MAX_EXPONENT)) fail("unable to parse quantity's suffix");

  const factor = minus === '-' ? -1n : 1n;
  const size = BigInt(whole + fraction) << BigInt(bits);
  const scale = exponent - fraction.length;
  const isShort = bits ? !fraction && whole.length + 0.3 * bits <= 14 : whole.length + fraction.length <= 18;
  if (isShort && scale >= NANO && fits(size)) return new Quantity(factor * size, scale, true);
  const nanos = scale >= NANO ? size * power(scale - NANO) : (size + power(NANO - scale) - 1n) / power(NANO - scale);
  if (bits && nanos > MAX_INT * power(-NANO)) return new Quantity(factor * MAX_INT, 0, false);
  return new Quantity(factor * nanos, NANO, false);
}

/** The three methods that every ordered Kubernetes type has. */
export function comparisons<T extends Value>(type: string, order: (a: T, b: T) => number): Overload[] {
  return [
    define(`.compareTo(${type}, ${type}): int`, order),
    define(`.isGreaterThan(${type}, ${type}): bool`, (a: T, b: T) => order(a, b) > 0),
    define(`.isLessThan(${type}, ${type}): bool`, (a: T, b: T) => order(a, b) < 0),
  ];
}

export const QUANTITIES: Overload[] = [
  define('quantity(string): quantity', parseQuantity, scanCost),
  define('isQuantity(string): bool', succeeds(parseQuantity), scanCost),
  define('sign(quantity): int', (a: Quantity) => sign(a.digits, 0n)),
  define('.isInteger(quantity): bool', (a: Quantity) => a.isInteger),
  define('.asInteger(quantity): int', (a: Quantity) =>
    a.isInteger ? int(a.at(0)) : fail('cannot convert value to integer'),
  ),
  define('.asApproximateFloat(quantity): double', (a: Quantity) => double(Number(a.digits) * Number(`1e${a.scale}`))),
  ...comparisons('quantity', (a: Quantity, b: Quantity) => a.compareTo(b)),
  ...Object.entries({ add: 1n, sub: -1n }).flatMap(([name, factor]) => [
    define(`.${name}(quantity, quantity): quantity`, (a: Quantity, b: Quantity) => a.plus(b, factor)),
    define(`.${name}(quantity, int): quantity`, (a: Quantity, b: Int) =>
      a.plus(new Quantity(BigInt(b), 0, true), factor),
    ),
  ]),
];
