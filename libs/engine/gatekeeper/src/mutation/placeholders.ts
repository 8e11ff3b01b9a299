import { isRecord } from '@gatehouse/base';
import { type Fields, valueAt } from '@gatehouse/manifests';
import type { ClusterContext, Unknown } from '../verdicts.js';

/** A temporary value in an object, which `resolvePlaceholders` replaces once the mutators have converged. */
export abstract class Placeholder {
  /** Names the kind of value in error messages. */
  abstract readonly description: string;
}

/**
 * A number that an Assign wrote. Gatekeeper holds it as a float and every other whole number as an integer, so later
 * mutators find it equal to neither an integer key nor a member of their set.
 */
export class AssignedNumber extends Placeholder {
  readonly description = 'a number';

  constructor(readonly value: number) {
    super();
  }
}

/** Marks a field that gets the external data provider's answer for `key`. */
export class ExternalDataPlaceholder extends Placeholder {
  readonly description = 'external data';

  constructor(
    readonly source: { provider: string; failurePolicy: string; fallback: string },
    readonly key: string,
    readonly previous: string | undefined,
  ) {
    super();
  }
}

export class MutationError extends Error {}

export function isMapping(value: unknown): value is Fields {
  return isRecord(value) && !(value instanceof Placeholder);
}

/** Copies only the collections in which a leaf changes. A field whose leaf becomes undefined is left out. */
export function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (!Array.isArray(value) && !isMapping(value)) return change(value);
  const entries = Object.entries(value);
  const changed = entries.map(([key, item]) => [key, mapLeaves(item, change)] as const);
  if (changed.every(([, item], index) => item === entries[index]?.[1])) return value;
  return Array.isArray(value)
    ? changed.map(([, item]) => item)
    : Object.fromEntries(changed.filter(([, item]) => item !== undefined));
}

/** Replaces each placeholder by its value. Missing external data leaves the field as it was, and adds to `unknowns`. */
export function resolvePlaceholders(
  object: unknown,
  answers: ClusterContext['externalData'],
  unknowns: Unknown[],
): unknown {
  return mapLeaves(object, (leaf) => {
    if (leaf instanceof AssignedNumber) return leaf.value;
    if (!(leaf instanceof ExternalDataPlaceholder)) return leaf;
    const { provider, failurePolicy, fallback } = leaf.source;
    const answer = valueAt(answers, provider, leaf.key);
    if (typeof answer === 'string') return answer;
    if (answer === undefined) {
      const message = `a mutator needs the answer of the external data provider "${provider}" for ${JSON.stringify(leaf.key)}`;
      if (!unknowns.some((known) => known.message === message)) unknowns.push({ cause: 'external-data', message });
      return leaf.previous;
    }
    if (failurePolicy === 'Ignore') return leaf.key;
    if (failurePolicy === 'UseDefault') return fallback;
    throw new MutationError(
      `the external data provider "${provider}" did not answer ${JSON.stringify(leaf.key)} with a string`,
    );
  });
}
