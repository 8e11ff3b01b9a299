import { canonicalJson } from '@gatehouse/base';
import { WORKLOAD_CONTROLLERS } from '@gatehouse/gatekeeper';
import { type ClusterFacts, coversKind, gapIn, parseKind } from '@gatehouse/inventory';
import type { GroupKind } from '@gatehouse/manifests';
import { kindsUsedBy } from '@gatehouse/policy-set';
import { constraintRef, type Enforced } from '@gatehouse/violations';

const POD = { group: '', kind: 'Pod' };
export const WORKLOAD_KINDS = [...WORKLOAD_CONTROLLERS.keys()].map(parseKind);

/** What going from one set of policies to another can affect. Constraints go by key. */
export interface Reach {
  before: Enforced;
  after: Enforced;
  /** Added or altered. */
  changed: string[];
  /** Altered or removed. */
  replaced: string[];
  untouched: string[];
  /** Those that may now answer a new Pod differently. */
  admitting: string[];
  /** What stands in their place today. */
  admitted: string[];
  /** The kinds that may now be mutated differently. */
  mutated: GroupKind[];
}

const ofPods = (enforced: Enforced, keys: string[]): string[] =>
  keys.filter((key) => coversKind(enforced.kindsOf([key]), POD));

function mutatedKinds(before: Enforced, after: Enforced): GroupKind[] {
  const only = (one: Enforced, other: Enforced): Enforced['mutators'] => {
    const others = new Set(other.mutators.map(canonicalJson));
    return one.mutators.filter((mutator) => !others.has(canonicalJson(mutator)));
  };
  const differing = [...only(before, after), ...only(after, before)];
  const exclusionsDiffer = canonicalJson(before.exclusions) !== canonicalJson(after.exclusions);
  return kindsUsedBy(exclusionsDiffer ? [...differing, ...after.mutators] : differing).matched;
}

const known = new WeakMap<Enforced, Reach>();

export function reachOf(before: Enforced, after: Enforced): Reach {
  const cached = known.get(after);
  if (cached?.before === before) return cached;
  const isSame = (key: string): boolean =>
    before.constraints.get(key)?.fingerprint === after.constraints.get(key)?.fingerprint;
  const all = [...after.constraints.keys()];
  const changed = all.filter((key) => !isSame(key));
  const mutated = mutatedKinds(before, after);
  const replaced = [...before.constraints.keys()].filter((key) => !isSame(key));
  const untouched = all.filter(isSame);
  const remutated = coversKind(mutated, POD) ? untouched : [];
  const reach = {
    ...{ before, after, changed, replaced, untouched, mutated },
    admitting: ofPods(after, [...changed, ...remutated]),
    admitted: ofPods(before, [...replaced, ...remutated]),
  };
  known.set(after, reach);
  return reach;
}

/** The kinds whose objects must be looked at. */
export function kindsWithin({ before, after, changed, replaced, admitting, mutated }: Reach): GroupKind[] {
  const workloads = admitting.length > 0 ? WORKLOAD_KINDS : [];
  return [...after.kindsOf(changed), ...before.kindsOf(replaced), ...workloads, ...mutated];
}

/** Why part of the change cannot be judged on this cluster. */
export function gapsOf(reach: Reach, facts: ClusterFacts): string[] {
  if (kindsWithin(reach).length === 0) return [];
  const total = gapIn(facts, []);
  if (total) return [total];
  const about = (subject: string, gap?: string | false): string[] => (gap ? [`${subject}: ${gap}`] : []);
  const { after, changed, admitting, mutated } = reach;
  return [
    ...after.pick(changed).flatMap((one) => about(constraintRef(one.key).name, after.gapOf(one, facts))),
    ...about('Mutators', gapIn(facts, mutated)),
    ...about('Workloads', admitting.length > 0 && facts.connection !== 'snapshot' && gapIn(facts, WORKLOAD_KINDS)),
  ];
}
