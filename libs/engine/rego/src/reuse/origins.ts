/** What a value in a policy may be, as far as can be told without running it. */
import { Field } from '@gatehouse/manifests';

/** A value that follows from constants and from what is already known to matter. */
export const SETTLED = Symbol('settled');
/** A constant null, true or false. Comparing with one reveals no more than a type. */
export const FLAG = Symbol('flag');

/** A collection that the policy builds, or a message that it formats. */
export class Built {
  readonly named = new Map<string, Set<Origin>>();
  readonly values = new Set<Origin>();
  /** What its keys are or, for an array, what its length and order follow from. */
  readonly keys = new Set<Origin>();

  /** The fields whose elements fill it, one by one. */
  readonly sources = new Set<Field>();
  /** For an array: what each instruction that appends to it appends, in the order of the code. */
  readonly appended = new Map<number, Set<Origin>>();

  /** `depth` is the number of blocks around the place where it is made. */
  constructor(readonly depth = 0) {}
}

/** The key or index of an element of a field. */
class Position {
  private static readonly known = new WeakMap<Field, Position>();

  private constructor(readonly field: Field) {}

  static in(field: Field): Position {
    const position = Position.known.get(field) ?? new Position(field);
    Position.known.set(field, position);
    return position;
  }
}

/** A string is itself. Any other object is a collection among the constraint's parameters. */
export type Origin = string | typeof SETTLED | typeof FLAG | Field | Position | Built | object;
/** Empty where no value can arrive. */
export type Origins = ReadonlySet<Origin>;

export const NOWHERE: Origins = new Set();
export const ONLY_SETTLED: Origins = new Set([SETTLED]);

const MAX_PARAMETERS = 64;

export function originOfParameter(json: unknown): Origin {
  if (typeof json === 'string') return json.isWellFormed() ? json : SETTLED;
  return typeof json === 'object' && json !== null && Object.keys(json).length <= MAX_PARAMETERS ? json : SETTLED;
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
    if (origin instanceof Field) return [origin.everyChild()];
    if (origin instanceof Position) return [];
    if (origin instanceof Built) return [origin.values, ...origin.named.values()].flatMap((values) => [...values]);
    return typeof origin === 'object'
      ? Object.values(origin).map(originOfParameter)
      : origin === SETTLED
        ? [SETTLED]
        : [];
  });
}

export function keysIn(collections: Origins): Origins {
  return gather(collections, (origin) => {
    if (origin instanceof Built) return [SETTLED, ...origin.keys];
    if (!(origin instanceof Field)) return [SETTLED];
    origin.everyChild();
    return [Position.in(origin)];
  });
}

/** The fields whose elements make up the collections. */
export function sourcesOf(collections: Iterable<Origin>): Field[] {
  return [...collections].flatMap((origin) =>
    origin instanceof Field ? [origin] : origin instanceof Built ? [...origin.sources] : [],
  );
}

export function markJoint(fields: Iterable<Field>): void {
  for (const field of fields) field.isJoint = true;
}

function valuesNamed(collection: Origin, name: string): Iterable<Origin> {
  if (collection instanceof Field) return [collection.child(name)];
  if (collection instanceof Built) return [...collection.values, ...(collection.named.get(name) ?? [])];
  if (typeof collection !== 'object' || collection instanceof Position) return collection === SETTLED ? [SETTLED] : [];
  return Object.hasOwn(collection, name) ? [originOfParameter((collection as Record<string, unknown>)[name])] : [];
}

export function valuesAt(collections: Origins, keys: Origins): Origins {
  return gather(keys, (key) =>
    typeof key === 'string' ? gather(collections, (collection) => valuesNamed(collection, key)) : valuesIn(collections),
  );
}

/** Marks every field that the origins hold, however deep. */
export function markWhole(origins: Iterable<Origin>): void {
  const reached = new Set(origins);
  for (const origin of reached) {
    if (origin instanceof Field) origin.isWhole = true;
    else if (origin instanceof Position) origin.field.isJoint = true;
    else if (origin instanceof Built) {
      markJoint(origin.sources);
      include(reached, [...origin.keys, ...valuesIn(new Set([origin]))]);
    }
  }
}
