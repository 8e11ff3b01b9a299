import { canonicalJson } from '@gatehouse/base';
import { WORKLOAD_CONTROLLERS } from '@gatehouse/gatekeeper';
import { type ClusterWithInventory, coversKind, inventoryGap, parseKind } from '@gatehouse/inventory';
import type { GroupKind } from '@gatehouse/manifests';
import { kindsUsedBy } from '@gatehouse/policy-set';
import { constraintRef, type EffectivePolicy } from '@gatehouse/violations';
import { type ReworkedConstraint, reworkOf } from './reworked-constraints.js';

const POD = { group: '', kind: 'Pod' };
export const WORKLOAD_KINDS = [...WORKLOAD_CONTROLLERS.keys()].map(parseKind);

/** What going from one set of policies to another can affect. Constraints are listed by `Kind/name`. */
export interface AffectedPolicies {
  before: EffectivePolicy;
  after: EffectivePolicy;
  /** Constraints that are added or altered. */
  changed: string[];
  /** Constraints that are altered or removed. */
  replaced: string[];
  /** Constraints of our sets that stay as they are. */
  untouched: string[];
  /** Constraints of `before` whose stored violations, if up to date, are what evaluating them would give. */
  stored: Set<string>;
  /** Constraints whose parameters or code change. */
  reworked: ReworkedConstraint[];
  /** Constraints of `after` that may decide differently on a new Pod. */
  podConstraintsAfter: string[];
  /** The constraints of `before` that `podConstraintsAfter` replace. */
  podConstraintsBefore: string[];
  /** The kinds that may now be mutated differently. */
  mutated: GroupKind[];
}

const ofPods = (enforced: EffectivePolicy, keys: string[]): string[] =>
  keys.filter((key) => coversKind(enforced.kindsOf([key]), POD));

function mutatedKinds(before: EffectivePolicy, after: EffectivePolicy): GroupKind[] {
  const only = (one: EffectivePolicy, other: EffectivePolicy): EffectivePolicy['mutators'] => {
    const others = new Set(other.mutators.map(canonicalJson));
    return one.mutators.filter((mutator) => !others.has(canonicalJson(mutator)));
  };
  const differing = [...only(before, after), ...only(after, before)];
  const exclusionsDiffer = canonicalJson(before.exclusions) !== canonicalJson(after.exclusions);
  return kindsUsedBy(exclusionsDiffer ? [...differing, ...after.mutators] : differing).matched;
}

const known = new WeakMap<EffectivePolicy, AffectedPolicies>();

/** `tracked` is what the stored violations of `before` rest on. */
export function affectedPolicies(
  before: EffectivePolicy,
  after: EffectivePolicy,
  tracked: EffectivePolicy,
): AffectedPolicies {
  const cached = known.get(after);
  if (cached?.before === before) return cached;
  const isSame = (key: string): boolean =>
    before.constraints.get(key)?.fingerprint === after.constraints.get(key)?.fingerprint;
  const all = [...after.constraints.keys()];
  const changed = all.filter((key) => !isSame(key));
  const mutated = mutatedKinds(before, after);
  const replaced = [...before.constraints.keys()].filter((key) => !isSame(key));
  const remutated = coversKind(mutated, POD) ? all.filter(isSame) : [];
  const stored = [...tracked.constraints.values()].filter(
    ({ key, fingerprint }) => before.constraints.get(key)?.fingerprint === fingerprint,
  );
  const affected = {
    before,
    after,
    changed,
    replaced,
    untouched: all.filter((key) => isSame(key) && tracked.constraints.has(key)),
    stored: new Set(stored.map(({ key }) => key)),
    reworked: changed.flatMap((key) => reworkOf(key, before, after) ?? []),
    mutated,
    podConstraintsAfter: ofPods(after, [...changed, ...remutated]),
    podConstraintsBefore: ofPods(before, [...replaced, ...remutated]),
  };
  known.set(after, affected);
  return affected;
}

/** The kinds whose objects must be looked at. */
export function affectedKinds({
  before,
  after,
  changed,
  replaced,
  podConstraintsAfter,
  mutated,
}: AffectedPolicies): GroupKind[] {
  const workloads = podConstraintsAfter.length > 0 ? WORKLOAD_KINDS : [];
  return [...after.kindsOf(changed), ...before.kindsOf(replaced), ...workloads, ...mutated];
}

/** Why part of the change cannot be judged on this cluster. */
export function gapsOf(affected: AffectedPolicies, cluster: ClusterWithInventory): string[] {
  if (affectedKinds(affected).length === 0) return [];
  const total = inventoryGap(cluster, []);
  if (total) return [total];
  const about = (subject: string, gap?: string | false): string[] => (gap ? [`${subject}: ${gap}`] : []);
  const { after, changed, podConstraintsAfter, mutated } = affected;
  return [
    ...after.pick(changed).flatMap((one) => about(constraintRef(one.key).name, after.gapOf(one, cluster))),
    ...after
      .pick(podConstraintsAfter.filter((key) => !changed.includes(key)))
      .flatMap(({ key }) => about(constraintRef(key).name, inventoryGap(cluster, after.lookupsOf([key])))),
    ...about('Mutators', inventoryGap(cluster, mutated)),
    ...about('Mutators', podConstraintsAfter.length > 0 && after.mutationGapOf(POD)),
    ...about(
      'Workloads',
      podConstraintsAfter.length > 0 && cluster.connection !== 'snapshot' && inventoryGap(cluster, WORKLOAD_KINDS),
    ),
  ];
}
