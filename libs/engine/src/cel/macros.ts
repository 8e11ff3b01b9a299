// The costs here are those of the loops that cel-go expands each macro into.
import { goTypeOf } from './access.js';
import type { MacroName } from './expression.js';
import { attempt, type Frame, type Step } from './frame.js';
import { printValue } from './go-text.js';
import { sortByKeys } from './library/lists.js';
import { noSuchOverload } from './library/overload.js';
import { BuiltMap, fail, Failure, isMap, keysOf, lookUp, NONE, Optional, type Value } from './values.js';

export interface MacroParts {
  range: Step;
  /** The slot of the first name. A second name has the next one. */
  slot: number;
  hasTwoNames: boolean;
  condition?: Step;
  body: Step;
}

const APPEND_COST = 12;
const NOT_BOOL = new Failure('no such overload');

/** The values that the first name takes, in order. */
function itemsOf(range: Value, hasTwoNames: boolean): Value[] {
  if (Array.isArray(range)) return hasTwoNames ? range.map((_, index) => index) : range;
  if (isMap(range)) return keysOf(range);
  const type = goTypeOf(range);
  return fail(hasTwoNames ? `unsupported comprehension range type: ${type}` : `got '${type}', expected iterable type`);
}

function bind({ slot, hasTwoNames }: MacroParts, frame: Frame, range: Value, item: Value): void {
  frame.slots[slot] = item;
  if (hasTwoNames)
    frame.slots[slot + 1] = (isMap(range) ? lookUp(range, item) : (range as Value[])[item as number]) ?? null;
}

/** `exists` and `all`. A deciding element outweighs errors; otherwise the first error stands. */
function quantify(parts: MacroParts, decisive: boolean): Step {
  const { body, hasTwoNames } = parts;
  const roundCost = decisive ? 4 : 3;
  return (frame) => {
    const range = parts.range(frame);
    let failure: Failure | undefined;
    frame.cost++;
    for (const item of itemsOf(range, hasTwoNames)) {
      frame.charge(roundCost);
      bind(parts, frame, range, item);
      const outcome = attempt(body, frame);
      if (outcome === decisive) return ((frame.cost += roundCost - 1), decisive);
      if (outcome !== !decisive) failure ??= outcome instanceof Failure ? outcome : NOT_BOOL;
    }
    if (failure) throw failure;
    return !decisive;
  };
}

/** Gathers from each element that passes. A later error of the condition replaces an earlier error, as in cel-go. */
function gather<T extends Value>(
  parts: MacroParts,
  start: () => T,
  add: (result: T, value: Value, item: Value) => void,
  addCost = APPEND_COST,
): (frame: Frame) => T {
  const { condition, body, hasTwoNames } = parts;
  return (frame) => {
    const range = parts.range(frame);
    const result = start();
    let failure: Failure | undefined;
    frame.cost++;
    for (const item of itemsOf(range, hasTwoNames)) {
      frame.charge(0);
      bind(parts, frame, range, item);
      const passes = condition ? attempt(condition, frame) : true;
      if (typeof passes !== 'boolean') failure = passes instanceof Failure ? passes : NOT_BOOL;
      if (passes !== true || failure) continue;
      frame.cost += addCost;
      const value = attempt(body, frame);
      if (value instanceof Failure) failure = value;
      else add(result, value, item);
    }
    if (failure) throw failure;
    return result;
  };
}

const newList = (): Value[] => [];
const newMap = (): BuiltMap => new BuiltMap();
const append = (list: Value[], value: Value): void => void list.push(value);

function insertAll(map: BuiltMap, entries: Value): void {
  if (!isMap(entries)) noSuchOverload('cel.@mapInsert', [map, entries]);
  for (const key of keysOf(entries)) {
    if (lookUp(map, key) !== undefined) fail(`insert failed: key ${printValue(key)} already exists`);
    map.set(key, lookUp(entries, key) ?? null);
  }
}

function filter(parts: MacroParts, itemCost: number): (frame: Frame) => Value[] {
  const body: Step = (frame) => frame.slots[parts.slot] ?? null;
  return gather({ ...parts, condition: parts.body, body }, newList, append, itemCost);
}

function sortBy(parts: MacroParts): Step {
  const pairs = gather(parts, newList, (list, key, item) => void list.push([key, item]));
  return (frame) => {
    const found = pairs(frame) as [Value, Value][];
    frame.charge(2 * found.length ** 2 + 11);
    return sortByKeys(found);
  };
}

function mapOptional({ range, slot, body }: MacroParts, wrap: (value: Value) => Value): Step {
  return (frame) => {
    const optional = range(frame);
    frame.cost += 3;
    if (!(optional instanceof Optional)) return noSuchOverload('hasValue', [optional]);
    if (optional.value === undefined) return NONE;
    frame.slots[slot] = optional.value;
    return wrap(body(frame));
  };
}

export const MACRO_PLANNERS: Record<MacroName, (parts: MacroParts) => Step> = {
  all: (parts) => quantify(parts, false),
  exists: (parts) => quantify(parts, true),
  existsOne(parts) {
    const passing = filter(parts, 2);
    return (frame) => passing(frame).length === 1;
  },
  filter: (parts) => filter(parts, APPEND_COST + 1),
  transformList: (parts) => gather(parts, newList, append),
  transformMap: (parts) => gather(parts, newMap, (map, value, key) => map.set(key, value), 3),
  transformMapEntry: (parts) => gather(parts, newMap, insertAll, 2),
  sortBy,
  optMap: (parts) => mapOptional(parts, (value) => new Optional(value)),
  optFlatMap: (parts) => mapOptional(parts, (value) => value),
};
