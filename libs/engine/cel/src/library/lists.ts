import { assertSize } from '../core/frame.js';
import { printValue } from '../core/go-text.js';
import {
  compare,
  Double,
  Duration,
  equal,
  fail,
  type Int,
  isOrdered,
  NONE,
  numberIn,
  Optional,
  Scalar,
  sizeOf,
  typeNameOf,
  Uint,
  type Value,
} from '../core/values.js';
import { OPERATORS } from './operators.js';
import { type Cost, define, defineEach, costSize, NO_OVERLOAD, ORDERED_TYPES, type Overload } from './overload.js';
import { TIME } from './time.js';

const MAX_RANGE = 1_000_000;
const ADDITIONS = [...OPERATORS, ...TIME].filter(({ name }) => name === '_+_');

const mismatch = (): never => fail(NO_OVERLOAD);
const ordered = (value: Value): Value => (isOrdered(value) ? value : mismatch());
const includes = (list: Value[], value: Value): boolean => list.some((item) => equal(item, value));
const includesAll = (list: Value[], values: Value[]): boolean => values.every((value) => includes(list, value));

/** Takes pairs of a key and an item. */
export function sortByKeys(pairs: [Value, Value][]): Value[] {
  const [first] = pairs[0] ?? [0];
  if (!isOrdered(first)) fail('list elements must be comparable');
  if (pairs.some(([key]) => typeNameOf(key) !== typeNameOf(first))) fail('list elements must have the same type');
  return pairs.sort(([a], [b]) => compare(a, b) ?? 0).map(([, item]) => item);
}

function extreme(name: string, worse: number): Overload[] {
  const pick = (list: Value[]): Value => {
    if (!list.length) fail(`${name} called on empty list`);
    return list.map(ordered).reduce((best, item) => (compare(best, item) === worse ? item : best));
  };
  return defineEach(ORDERED_TYPES, `.${name}(list<T>): T`, pick, traversalCost);
}

function sum(type: string, zero: Value): Overload {
  const add = (a: Value, b: Value): Value =>
    (ADDITIONS.find((addition) => addition.accepts(a, b, null, null)) ?? mismatch()).run(a, b, null, null);
  return define(`.sum(list<${type}>): ${type}`, (list: Value[]) => list.reduce(add, zero), traversalCost);
}

function slice(list: Value[], start: Int, end: Int): Value[] {
  const refuse = (reason: string): never => fail(`cannot slice(${start}, ${end}), ${reason}`);
  if (start < 0 || end < 0) refuse('negative indexes not supported');
  if (start > end) refuse('start index must be less than or equal to end index');
  return end > list.length ? refuse(`list is length ${list.length}`) : list.slice(Number(start), Number(end));
}

function flatten(list: Value[], depth: Int, into: Value[] = []): Value[] {
  if (depth < 0) fail('level must be non-negative');
  for (const item of list) {
    if (Array.isArray(item) && depth > 0) flatten(item, Number(depth) - 1, into);
    else assertSize(into.push(item));
  }
  return into;
}

function range(size: Int): Value[] {
  if (size < 0) fail(`lists.range: size must be non-negative, got ${size}`);
  if (size > MAX_RANGE) fail(`lists.range: size ${size} exceeds maximum allowed (${MAX_RANGE})`);
  return Array.from({ length: Number(size) }, (_, index) => index);
}

function distinct(list: Value[]): Value[] {
  assertSize(list.length ** 2);
  return list.filter((item, index) => list.findIndex((other) => equal(item, other)) >= index);
}

function unwrap(list: Value[]): Value[] {
  return list.flatMap((item) => {
    if (!(item instanceof Optional)) return fail(`value ${printValue(item)} is not optional`);
    return item.value === undefined ? [] : [item.value];
  });
}

function isZero(value: Value): boolean {
  return !value || sizeOf(value) === 0 || numberIn(value) === 0 || (value instanceof Scalar && value.value === 0n);
}

/** The search is quadratic, so a pair that is far beyond the cost limit is refused before it starts. */
function setFunction(name: string, factor: number, test: (a: Value[], b: Value[]) => boolean): Overload {
  const run = (a: Value[], b: Value[]): boolean => (assertSize(a.length * b.length), test(a, b));
  return define(`sets.${name}(list<A>, list<A>): bool`, run, (_, a, b) => 1 + factor * costSize(a) * costSize(b));
}

function traversalCost(_: Value, list: Value): number {
  return (list as Value[]).reduce<number>(
    (cost, item) => cost + (typeof item === 'string' ? Math.floor(item.length / 10) : 1),
    0,
  );
}

/** For the functions whose elements cel-go does not check before the call. */
const onAnyList = (overload: Overload): Overload => ({ ...overload, accepts: Array.isArray });

const newListCost: Cost = (result) => 11 + costSize(result);
const pairwiseCost: Cost = (_, list) => 11 + 2 * costSize(list) ** 2;

export const LISTS: Overload[] = [
  ...defineEach(
    ORDERED_TYPES,
    '.isSorted(list<T>): bool',
    (list: Value[]) => list.every((item, index) => compare(list[index - 1] ?? item, ordered(item)) !== 1),
    traversalCost,
  ),
  ...extreme('min', 1),
  ...extreme('max', -1),
  sum('int', 0),
  sum('uint', new Uint(0n)),
  sum('double', new Double(0)),
  sum('duration', new Duration(0n)),
  define('.indexOf(list<A>, A): int', (list: Value[], a: Value) => list.findIndex((b) => equal(a, b)), traversalCost),
  define(
    '.lastIndexOf(list<A>, A): int',
    (list: Value[], a: Value) => list.findLastIndex((b) => equal(a, b)),
    traversalCost,
  ),
  define('.slice(list<A>, int, int): list<A>', slice, newListCost),
  onAnyList(define('.flatten(list<list<A>>): list<A>', (list: Value[]) => flatten(list, 1), newListCost)),
  define('.flatten(list<dyn>, int): list<dyn>', (list: Value[], depth: Int) => flatten(list, depth), newListCost),
  ...defineEach(
    ORDERED_TYPES,
    '.sort(list<T>): list<T>',
    (list: Value[]) => sortByKeys(list.map((a) => [a, a])),
    pairwiseCost,
  ).map(onAnyList),
  define('lists.range(int): list<int>', range, newListCost),
  define('.reverse(list<A>): list<A>', (list: Value[]) => list.toReversed(), newListCost),
  define('.distinct(list<A>): list<A>', distinct, pairwiseCost),
  setFunction('contains', 1, includesAll),
  setFunction('equivalent', 2, (a, b) => includesAll(a, b) && includesAll(b, a)),
  setFunction('intersects', 1, (a, b) => a.some((item) => includes(b, item))),
];

export const OPTIONALS: Overload[] = [
  define('optional.of(A): optional<A>', (value: Value) => new Optional(value)),
  define('optional.ofNonZeroValue(A): optional<A>', (value: Value) => (isZero(value) ? NONE : new Optional(value))),
  define('optional.none(): optional<A>', () => NONE),
  define('optional.unwrap(list<optional<A>>): list<A>', unwrap),
  define('.unwrapOpt(list<optional<A>>): list<A>', unwrap),
  define('.hasValue(optional<A>): bool', ({ value }: Optional) => value !== undefined),
  define('.value(optional<A>): A', ({ value }: Optional) =>
    value === undefined ? fail('optional.none() dereference') : value,
  ),
  define('.first(list<A>): optional<A>', (list: Value[]) => new Optional(list[0])),
  define('.last(list<A>): optional<A>', (list: Value[]) => new Optional(list.at(-1))),
];
