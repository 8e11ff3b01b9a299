// The costs here are those of the loops that cel-go expands each macro into.
import { goTypeOf } from './access.js';
import type { Frame, Step } from './core/frame.js';
import { printValue } from './core/go-text.js';
import { BuiltMap, isMap, keysOf, lookUp, NONE, Optional, type Value } from './core/values.js';
import type { MacroName } from './expression.js';
import { sortByKeys } from './library/lists.js';
import { NO_OVERLOAD, noSuchOverload } from './library/overload.js';

export interface MacroParts {
  range: Step;
  /** The slot of the first name. A second name has the next one. */
  slot: number;
  hasTwoNames: boolean;
  condition?: Step;
  body: Step;
}

const APPEND_COST = 12;

/** The values that the first name takes, in order. */
function itemsOf(frame: Frame, range: Value, hasTwoNames: boolean): Value[] | undefined {
  frame.cost++;
  if (Array.isArray(range)) return hasTwoNames ? range.map((_, index) => index) : range;
  if (isMap(range)) return keysOf(range);
  const type = goTypeOf(range);
  return frame.fail(
    hasTwoNames ? `unsupported comprehension range type: ${type}` : `got '${type}', expected iterable type`,
  );
}

/** The error for a predicate that did not give a bool. */
const errorOf = (frame: Frame, outcome: Value | undefined): string =>
  outcome === undefined ? frame.error : NO_OVERLOAD;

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
    const items = range === undefined ? undefined : itemsOf(frame, range, hasTwoNames);
    if (!range || !items) return undefined;
    let fault: string | undefined;
    for (const item of items) {
      frame.charge(roundCost);
      bind(parts, frame, range, item);
      const outcome = body(frame);
      if (outcome === decisive) {
        frame.cost += roundCost - 1;
        return decisive;
      }
      if (typeof outcome !== 'boolean') fault ??= errorOf(frame, outcome);
    }
    return fault === undefined ? !decisive : frame.fail(fault);
  };
}

/**
 * Collects a result from each element that passes the condition. `add` returns an error message if it cannot add one. A
 * later error of the condition replaces an earlier error, as in cel-go.
 */
function gather<T extends Value>(
  parts: MacroParts,
  start: () => T,
  add: (result: T, value: Value, item: Value) => string | undefined,
  addCost = APPEND_COST,
): (frame: Frame) => T | undefined {
  const { condition, body, hasTwoNames } = parts;
  return (frame) => {
    const range = parts.range(frame);
    const items = range === undefined ? undefined : itemsOf(frame, range, hasTwoNames);
    if (!range || !items) return undefined;
    const result = start();
    let fault: string | undefined;
    for (const item of items) {
      frame.charge(0);
      bind(parts, frame, range, item);
      const passes = condition ? condition(frame) : true;
      if (typeof passes !== 'boolean') fault = errorOf(frame, passes);
      if (passes !== true || fault !== undefined) continue;
      frame.cost += addCost;
      const value = body(frame);
      fault = value === undefined ? frame.error : add(result, value, item);
    }
    return fault === undefined ? result : frame.fail(fault);
  };
}

const newList = (): Value[] => [];
const newMap = (): BuiltMap => new BuiltMap();
const append = (list: Value[], value: Value): undefined => void list.push(value);

function insertAll(map: BuiltMap, entries: Value): string | undefined {
  if (!isMap(entries)) return noSuchOverload('cel.@mapInsert', [map, entries]);
  for (const key of keysOf(entries)) {
    if (lookUp(map, key) !== undefined) return `insert failed: key ${printValue(key)} already exists`;
    map.set(key, lookUp(entries, key) ?? null);
  }
  return undefined;
}

function filter(parts: MacroParts, itemCost: number): (frame: Frame) => Value[] | undefined {
  const body: Step = (frame) => frame.slots[parts.slot];
  return gather({ ...parts, condition: parts.body, body }, newList, append, itemCost);
}

function existsOne(parts: MacroParts): Step {
  const passing = filter(parts, 2);
  return (frame) => {
    const found = passing(frame);
    return found && found.length === 1;
  };
}

function sortBy(parts: MacroParts): Step {
  const pairs = gather(parts, newList, (list, key, item) => append(list, [key, item]));
  return (frame) => {
    const found = pairs(frame) as [Value, Value][] | undefined;
    if (!found) return undefined;
    frame.charge(2 * found.length ** 2 + 11);
    try {
      return sortByKeys(found);
    } catch (error) {
      return frame.caught(error);
    }
  };
}

function mapOptional({ range, slot, body }: MacroParts, wrap: (value: Value) => Value): Step {
  return (frame) => {
    const optional = range(frame);
    if (optional === undefined) return undefined;
    frame.cost += 3;
    if (!(optional instanceof Optional)) return frame.fail(noSuchOverload('hasValue', [optional]));
    if (optional.value === undefined) return NONE;
    frame.slots[slot] = optional.value;
    const value = body(frame);
    return value === undefined ? undefined : wrap(value);
  };
}

export const MACRO_PLANNERS: Record<MacroName, (parts: MacroParts) => Step> = {
  all: (parts) => quantify(parts, false),
  exists: (parts) => quantify(parts, true),
  existsOne,
  filter: (parts) => filter(parts, APPEND_COST + 1),
  transformList: (parts) => gather(parts, newList, append),
  transformMap: (parts) => gather(parts, newMap, (map, value, key) => void map.set(key, value), 3),
  transformMapEntry: (parts) => gather(parts, newMap, insertAll, 2),
  sortBy,
  optMap: (parts) => mapOptional(parts, (value) => new Optional(value)),
  optFlatMap: (parts) => mapOptional(parts, (value) => value),
};
