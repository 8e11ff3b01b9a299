import { assertSize } from '../core/frame.js';
import {
  Bytes,
  type CelMap,
  compare,
  double,
  type Double,
  equal,
  fail,
  int,
  type Int,
  lookUp,
  sizeOf,
  uint,
  type Uint,
  type Value,
} from '../core/values.js';
import { type Cost, define, defineEach, costSize, ORDERED_TYPES, type Overload, tenth, unboxed } from './overload.js';

type Real = number | Double;

/** The implementation of overloads that are declared only for the checker. The planner evaluates those itself. */
const planned = (): Value => null;

function arithmetic(
  op: string,
  exact: (a: bigint, b: bigint) => bigint,
  real?: (a: number, b: number) => number,
): Overload[] {
  const whole = (a: Int, b: Int): Int => {
    const quick = real && op !== '/' && typeof a === 'number' && typeof b === 'number' ? real(a, b) : NaN;
    // Adding 0 turns -0 into 0.
    return Number.isSafeInteger(quick) ? quick + 0 : int(exact(BigInt(a), BigInt(b)));
  };
  return [
    define(`_${op}_(int, int): int`, whole),
    define(`_${op}_(uint, uint): uint`, (a: Uint, b: Uint) => uint(exact(a.value, b.value))),
    ...(real
      ? [define(`_${op}_(double, double): double`, (a: Real, b: Real) => double(real(unboxed(a), unboxed(b))))]
      : []),
  ];
}

function ordering(op: string, holds: (order: number) => boolean): Overload[] {
  const run = (a: Value, b: Value): boolean => !Number.isNaN(a) && !Number.isNaN(b) && holds(compare(a, b) ?? NaN);
  const mixed = ['int, double', 'double, int', 'int, uint', 'uint, int', 'uint, double', 'double, uint'];
  return [
    ...defineEach(ORDERED_TYPES, `_${op}_(T, T): bool`, run, (_, a, b) => tenth(Math.min(costSize(a), costSize(b)))),
    ...mixed.map((types) => define(`_${op}_(${types}): bool`, run)),
  ];
}

function concatenate(a: Value[], b: Value[]): Value[] {
  return a.length && b.length ? a.concat(b) : a.length ? a : b;
}

const copyCost: Cost = (result) => tenth(costSize(result));
const size = (value: Value): Value => sizeOf(value) ?? 0;
const SIZED_TYPES = 'list<A> string map<A,B> bytes';

export const OPERATORS: Overload[] = [
  define('_?_:_(bool, A, A): A', planned),
  define('!_(bool): bool', planned),
  define('_==_(A, A): bool', planned),
  define('_!=_(A, A): bool', planned),
  define('_[_](list<A>, int): A', planned),
  define('_[_](map<A, B>, A): B', planned),
  ...defineEach('_[_] _[?_]', 'T(optional<list<A>>, int): optional<A>', planned),
  ...defineEach('_[_] _[?_]', 'T(optional<map<A, B>>, A): optional<B>', planned),
  define('_[?_](list<A>, int): optional<A>', planned),
  define('_[?_](map<A, B>, A): optional<B>', planned),
  define('.or(optional<A>, optional<A>): optional<A>', planned),
  define('.orValue(optional<A>, A): A', planned),
  define('cel.@mapInsert(map<A, B>, map<A, B>): map<A, B>', planned),
  ...defineEach(ORDERED_TYPES, '.@sortByAssociatedKeys(list<A>, list<T>): list<A>', planned),

  define('-_(int): int', (a: Int) => int(-BigInt(a))),
  define('-_(double): double', (a: Real) => double(-unboxed(a))),
  define('_+_(string, string): string', (a: string, b: string) => a + b, copyCost),
  define('_+_(list<A>, list<A>): list<A>', concatenate),
  define(
    '_+_(bytes, bytes): bytes',
    (a: Bytes, b: Bytes) => (assertSize(costSize(a) + costSize(b)), new Bytes(a.value + b.value)),
    copyCost,
  ),
  ...arithmetic(
    '+',
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  ...arithmetic(
    '-',
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  ...arithmetic(
    '*',
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  ...arithmetic(
    '/',
    (a, b) => (b ? a / b : fail('division by zero')),
    (a, b) => a / b,
  ),
  ...arithmetic('%', (a, b) => (b ? (int(b < 0 ? a / b : 0n), a % b) : fail('modulus by zero'))),
  ...ordering('<', (order) => order < 0),
  ...ordering('<=', (order) => order <= 0),
  ...ordering('>', (order) => order > 0),
  ...ordering('>=', (order) => order >= 0),

  define(
    '@in(A, list<A>): bool',
    (a: Value, list: Value[]) => (typeof a === 'string' ? list.includes(a) : list.some((item) => equal(a, item))),
    (_, __, list) => costSize(list),
  ),
  define('@in(A, map<A, B>): bool', (key: Value, map: CelMap) => lookUp(map, key) !== undefined),
  ...defineEach(SIZED_TYPES, 'size(T): int', size),
  ...defineEach(SIZED_TYPES, '.size(T): int', size),
];
