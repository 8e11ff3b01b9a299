/**
 * For each function of OPA's runtime: which of its arguments can change the verdict, and where its result comes from.
 * All arguments of an unlisted function are relevant. A value put into a collection or a message becomes relevant only
 * when that is read.
 */
import { FieldUsage } from '@gatehouse/manifests';
import {
  BuiltValue,
  NULL_OR_BOOLEAN,
  keysIn,
  markCombined,
  NO_ORIGINS,
  ONLY_DERIVED,
  type Origin,
  type Origins,
  DERIVED,
  sourcesOf,
  valuesAt,
  valuesIn,
} from './origins.js';

export interface Effects {
  /** Records that anything in these values can change the verdict. */
  markRelevant(origins: Iterable<Origin>): void;
  grow<Item>(target: Set<Item>, items: Iterable<Item>): void;
  /** The index of the current instruction in its function. */
  instructionIndex: number;
  /** The number of blocks around the current instruction. */
  depth: number;
  /** The collection that this instruction makes. */
  build(): BuiltValue;
  /** The loops around this instruction, from a depth on. */
  loopsFrom(depth: number): { keys: Origins; sources: FieldUsage[] }[];
}

type Operation = (effects: Effects, a: Origins, b: Origins, c: Origins) => Origins;

const union = (...all: Iterable<Origin>[]): Origins => new Set(all.flatMap((origins) => [...origins]));
const isOnlyNullOrBoolean = (origins: Origins): boolean => origins.size === 1 && origins.has(NULL_OR_BOOLEAN);
const builtAmong = (origins: Origins): BuiltValue[] => [...origins].filter((origin) => origin instanceof BuiltValue);

const nothing: Operation = () => NO_ORIGINS;
const typeOnly: Operation = (_, value) => (value.size > 0 ? ONLY_DERIVED : NO_ORIGINS);
const make: Operation = (effects) => new Set([effects.build()]);

const compare: Operation = (effects, a, b) => {
  if (a.size === 0 || b.size === 0) return NO_ORIGINS;
  if (!isOnlyNullOrBoolean(a) && !isOnlyNullOrBoolean(b)) effects.markRelevant(union(a, b));
  return ONLY_DERIVED;
};

const count: Operation = (effects, collections) => {
  for (const origin of collections) if (origin instanceof FieldUsage) origin.readsText = true;
  effects.markRelevant(keysIn(collections));
  markCombined(sourcesOf(collections));
  return typeOnly(effects, collections, NO_ORIGINS, NO_ORIGINS);
};

const lookUp: Operation = (effects, collections, keys) => {
  if (collections.size === 0 || keys.size === 0) return NO_ORIGINS;
  effects.markRelevant(keys);
  for (const built of builtAmong(collections)) effects.markRelevant(built.keys);
  const isByName = [...keys].every((key) => typeof key === 'string');
  markCombined(sourcesOf(isByName ? builtAmong(collections) : collections));
  return valuesAt(collections, keys);
};

/** `object.get` takes a key, or a path of keys. */
const getOrDefault: Operation = (effects, objects, keys, fallback) => {
  const names = new Set([...keys].filter((key) => typeof key === 'string'));
  const found = [lookUp(effects, objects, names, NO_ORIGINS), fallback];
  for (const path of keys) {
    if (typeof path === 'string') continue;
    // An array whose length depends on no input has exactly the elements that the code appends to it.
    const steps = path instanceof BuiltValue && path.keys.size === 0 ? [...path.appended.values()] : [];
    if (steps.length === 0) effects.markRelevant(union(objects, [path]));
    found.push(
      steps.length === 0
        ? ONLY_DERIVED
        : steps.reduce((at: Origins, step) => lookUp(effects, at, step, NO_ORIGINS), objects),
    );
  }
  return union(...found);
};

/** Wraps an operation that adds to a collection. If the collection is not a `BuiltValue`, what is added is relevant. */
function filling(fill: (effects: Effects, built: BuiltValue, b: Origins, c: Origins) => void): Operation {
  return (effects, targets, b, c) => {
    const built = builtAmong(targets);
    if (built.length < targets.size) effects.markRelevant(union(b, c));
    for (const target of built) {
      effects.grow(
        target.sources,
        effects.loopsFrom(target.depth).flatMap(({ sources }) => sources),
      );
      fill(effects, target, b, c);
    }
    return NO_ORIGINS;
  };
}

function combining(fill: (effects: Effects, built: BuiltValue, parts: Origins) => void): Operation {
  return (effects, a, b) => {
    if (a.size === 0 || b.size === 0) return NO_ORIGINS;
    const built = effects.build();
    fill(effects, built, union(a, b));
    return new Set([built]);
  };
}

const OPERATIONS: Record<string, Operation> = {
  opa_memoize_get: nothing,
  opa_memoize_insert: nothing,
  opa_null: () => new Set([NULL_OR_BOOLEAN]),
  opa_value_type: typeOnly,
  opa_value_compare: compare,
  opa_cmp_eq: compare,
  opa_cmp_neq: compare,
  opa_value_length: count,
  opa_agg_count: count,
  opa_value_get: lookUp,
  builtin_object_get: getOrDefault,
  opa_array_with_cap: make,
  opa_object: make,
  opa_set: make,
  // A set merges equal members, so its size and order depend on their whole content.
  opa_set_add: filling((effects, set, members) => {
    effects.grow(set.keys, members);
    effects.grow(set.values, members);
  }),
  opa_array_append: filling((effects, array, elements) => {
    effects.grow(
      array.keys,
      effects.loopsFrom(array.depth).flatMap(({ keys }) => [...keys]),
    );
    if (effects.depth > array.depth) effects.grow(array.keys, [DERIVED]);
    effects.grow(array.values, elements);
    const appended = array.appended.get(effects.instructionIndex) ?? new Set();
    array.appended.set(effects.instructionIndex, appended);
    effects.grow(appended, elements);
  }),
  opa_object_insert: filling((effects, object, keys, values) => {
    effects.markRelevant(keys);
    for (const key of keys) {
      if (typeof key === 'string' && !object.named.has(key)) object.named.set(key, new Set());
      effects.grow((typeof key === 'string' && object.named.get(key)) || object.values, values);
    }
    effects.grow(object.keys, [DERIVED]);
  }),
  opa_array_concat: combining((effects, array, parts) => {
    effects.grow(array.keys, keysIn(parts));
    effects.grow(array.values, valuesIn(parts));
    effects.grow(array.sources, sourcesOf(parts));
  }),
  // Whether `sprintf` succeeds depends only on the types of its arguments.
  sprintf: combining((effects, message, parts) => effects.grow(message.keys, parts)),
};

/** These functions take only values, so they are never called if an argument has no origin. */
const ON_VALUES = /^opa_(strings|cmp|arith|agg|regex|to)_|^builtin_/;

export function applyOperation(name: string, effects: Effects, args: Origins[]): Origins {
  const [a = NO_ORIGINS, b = NO_ORIGINS, c = NO_ORIGINS] = args;
  const operation = Object.hasOwn(OPERATIONS, name)
    ? OPERATIONS[name]
    : name.startsWith('opa_types_')
      ? typeOnly
      : undefined;
  if (operation) return operation(effects, a, b, c);
  if (ON_VALUES.test(name) && args.some(({ size }) => size === 0)) return NO_ORIGINS;
  effects.markRelevant(union(...args));
  return ONLY_DERIVED;
}
