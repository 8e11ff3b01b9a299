import { valueAt } from '@gatehouse/manifests';
import { sharedKind, shareOperation } from './apply-to.js';
import { printLocation, type Step } from './location.js';
import { describeMutator, type Mutator } from './read-mutators.js';

export interface SchemaConflict {
  mutators: [Mutator, Mutator];
  message: string;
}

const STRING = 'a string';

function keyOf(step: Step | undefined): string | undefined {
  return step && ('field' in step ? step.field : step.key);
}

/** The type that the mutator expects at a depth of its location. An Assign expects none at the last step. */
function expectedTypeAt({ id, location }: Mutator, depth: number): string | undefined {
  const next = location[depth + 1];
  if (next) return 'field' in next ? 'an object' : `a list keyed by "${next.key}"`;
  return id.kind === 'ModifySet' ? 'a set' : id.kind === 'AssignImage' ? STRING : undefined;
}

/** Like `expectedTypeAt`, but external data counts as a string when the location of `other` continues below it. */
function expectedTypeAgainst(mutator: Mutator, other: Mutator, depth: number): string | undefined {
  const usesExternalData = valueAt(mutator.source.spec, 'parameters', 'assign', 'externalData') != null;
  return expectedTypeAt(mutator, depth) ?? (usesExternalData && other.location.length > depth + 1 ? STRING : undefined);
}

function kindInCommon(a: Mutator, b: Mutator): string | undefined {
  for (const first of a.applyTo ?? []) {
    for (const second of b.applyTo ?? []) {
      const kind = shareOperation(first, second) ? sharedKind(first, second) : undefined;
      if (kind !== undefined) return kind;
    }
  }
  return undefined;
}

function describeConflict(a: Mutator, b: Mutator): string | undefined {
  for (let depth = 0; depth < a.location.length && keyOf(a.location[depth]) === keyOf(b.location[depth]); depth++) {
    const [first, second] = [expectedTypeAgainst(a, b, depth), expectedTypeAgainst(b, a, depth)];
    if (!first || !second) break;
    if (first === second) continue;
    const kind = kindInCommon(a, b);
    if (kind === undefined) break;
    const place = `${printLocation(a.location.slice(0, depth + 1))} of ${kind}`;
    return `${describeMutator(a.id)} takes ${place} for ${first} and ${describeMutator(b.id)} for ${second}`;
  }
  return undefined;
}

/**
 * Finds pairs of mutators that expect different types for one field. Every mutator that a cluster would switch off is
 * in at least one pair, but not every pair is listed.
 */
export function findSchemaConflicts(mutators: readonly Mutator[]): SchemaConflict[] {
  const conflicts: SchemaConflict[] = [];
  const named = new Set<Mutator>();
  for (const [index, a] of mutators.entries()) {
    for (const b of mutators.slice(index + 1)) {
      const reason = named.has(a) && named.has(b) ? undefined : describeConflict(a, b);
      if (!reason) continue;
      named.add(a).add(b);
      conflicts.push({ mutators: [a, b], message: `conflicting schemas switch off two mutators: ${reason}` });
    }
  }
  return conflicts;
}
