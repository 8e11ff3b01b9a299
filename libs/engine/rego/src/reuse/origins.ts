/** The origins of a value: where it may come from, as far as static analysis can tell. */
import { FieldUsage } from '@gatehouse/manifests';

/** A value that depends only on constants and on fields already marked as relevant. */
export const DERIVED = Symbol('derived');
/** A constant null, true or false. Comparing a field with one reads no more than the field's type. */
export const NULL_OR_BOOLEAN = Symbol('null or boolean');

/** A collection that the policy builds, or a message that it formats. */
export class BuiltValue {
  readonly named = new Map<string, Set<Origin>>();
  readonly values = new Set<Origin>();
  /** The origins of its keys or, for an array, of its length and order. */
  readonly keys = new Set<Origin>();

  /** The fields whose elements fill it, one by one. */
  readonly sources = new Set<FieldUsage>();
  /** For an array: what each instruction that appends to it appends, in the order of the code. */
  readonly appended = new Map<number, Set<Origin>>();

  /** `depth` is the number of blocks around the place where it is made. */
  constructor(readonly depth = 0) {}
}

/** The key or index of an element of a field. */
class ElementKey {
  private static readonly known = new WeakMap<FieldUsage, ElementKey>();

  private constructor(readonly field: FieldUsage) {}

  static in(field: FieldUsage): ElementKey {
    const position = ElementKey.known.get(field) ?? new ElementKey(field);
    ElementKey.known.set(field, position);
    return position;
  }
}

/** A string stands for that constant. Any other object is a collection in the policy's parameters. */
export type Origin = string | typeof DERIVED | typeof NULL_OR_BOOLEAN | FieldUsage | ElementKey | BuiltValue | object;
/** The set is empty where no value can arrive. */
export type Origins = ReadonlySet<Origin>;

export const NO_ORIGINS: Origins = new Set();
export const ONLY_DERIVED: Origins = new Set([DERIVED]);

const MAX_PARAMETERS = 64;

export function originOfParameter(json: unknown): Origin {
  if (typeof json === 'string') return json.isWellFormed() ? json : DERIVED;
  return typeof json === 'object' && json !== null && Object.keys(json).length <= MAX_PARAMETERS ? json : DERIVED;
}

/** Adds the items, and says whether any was new. */
export function include<Item>(target: Set<Item>, items: Iterable<Item>): boolean {
  const { size } = target;
  for (const item of items) target.add(item);
  return target.size > size;
}

function gather(origins: Origins, each: (origin: Origin) => Iterable<Origin>): Origins {
  const all = new Set<Origin>();
  for (const origin of origins) include(all, each(origin));
  return all;
}

export function valuesIn(collections: Origins): Origins {
  return gather(collections, (origin) => {
    if (origin instanceof FieldUsage) return [origin.everyChild()];
    if (origin instanceof ElementKey) return [];
    if (origin instanceof BuiltValue) return [origin.values, ...origin.named.values()].flatMap((values) => [...values]);
    return typeof origin === 'object'
      ? Object.values(origin).map(originOfParameter)
      : origin === DERIVED
        ? [DERIVED]
        : [];
  });
}

export function keysIn(collections: Origins): Origins {
  return gather(collections, (origin) => {
    if (origin instanceof BuiltValue) return [DERIVED, ...origin.keys];
    if (!(origin instanceof FieldUsage)) return [DERIVED];
    origin.everyChild();
    return [ElementKey.in(origin)];
  });
}

/** The fields whose elements make up the collections. */
export function sourcesOf(collections: Iterable<Origin>): FieldUsage[] {
  return [...collections].flatMap((origin) =>
    origin instanceof FieldUsage ? [origin] : origin instanceof BuiltValue ? [...origin.sources] : [],
  );
}

export function markCombined(fields: Iterable<FieldUsage>): void {
  for (const field of fields) field.combinesElements = true;
}

function valuesNamed(collection: Origin, name: string): Iterable<Origin> {
  if (collection instanceof FieldUsage) return [collection.child(name)];
  if (collection instanceof BuiltValue) return [...collection.values, ...(collection.named.get(name) ?? [])];
  if (typeof collection !== 'object' || collection instanceof ElementKey)
    return collection === DERIVED ? [DERIVED] : [];
  return Object.hasOwn(collection, name) ? [originOfParameter((collection as Record<string, unknown>)[name])] : [];
}

export function valuesAt(collections: Origins, keys: Origins): Origins {
  return gather(keys, (key) =>
    typeof key === 'string' ? gather(collections, (collection) => valuesNamed(collection, key)) : valuesIn(collections),
  );
}

/** Marks every field that the origins hold, however deep. */
export function markReadsAll(origins: Iterable<Origin>): void {
  const reached = new Set(origins);
  for (const origin of reached) {
    if (origin instanceof FieldUsage) origin.readsAll = true;
    else if (origin instanceof ElementKey) origin.field.combinesElements = true;
    else if (origin instanceof BuiltValue) {
      markCombined(origin.sources);
      include(reached, [...origin.keys, ...valuesIn(new Set([origin]))]);
    }
  }
}
