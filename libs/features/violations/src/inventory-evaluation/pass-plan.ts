import { type ClusterWithInventory, inventoryGap, lastChangeOf, storedKinds } from '@gatehouse/inventory';
import { contentHash } from '@gatehouse/protocol';
import type { AppliedExemption } from '../policies/applied-exemptions.js';
import type { EffectivePolicy } from '../policies/effective-policy.js';
import type { Checkpoint, EvaluatedConstraint } from '../records/checkpoint.store.js';

export interface PassInputs {
  cluster: ClusterWithInventory;
  checkpoint: Checkpoint;
  enforced: EffectivePolicy;
  unexempted: EffectivePolicy;
  exemptions: AppliedExemption[];
}

/** What one pass must evaluate. Constraints are listed by `Kind/name`. */
export interface PassPlan {
  /** The checkpoint's `evaluated` after the pass, without the ids. */
  evaluated: Map<string, Omit<EvaluatedConstraint, 'id'>>;
  /** Constraints to evaluate on all the objects of their kinds. */
  changed: string[];
  /** Constraints to evaluate only on the objects that changed. */
  unchanged: string[];
  removed: string[];
  /** Constraints whose replicated data is missing: an empty result is unknown, not compliant. */
  missingReplicatedData: Set<string>;
  /** Constraints whose inventory gap closed or opened, which may resolve unconfirmed violations. */
  gapChanged: string[];
}

/** One evaluation of a cluster. `checkpoint` is the one from which it began. */
export interface Pass extends PassInputs {
  /** `Checkpoint.pass`, until a later pass begins. */
  number: number;
  plan: PassPlan;
  constraintIds: Map<string, number>;
}

/** The stored kinds that these constraints match. */
export function matchedKinds({ cluster, enforced }: PassInputs, constraintKeys: string[]): string[] {
  return storedKinds(cluster, enforced.kindsOf(constraintKeys));
}

/** The least that must be evaluated to bring a cluster's violations up to date. */
export function planPass({ cluster, checkpoint, enforced, unexempted, exemptions }: PassInputs): PassPlan {
  const removed = [...checkpoint.evaluated.keys()].filter((key) => !enforced.constraints.has(key));
  const plan: PassPlan = {
    evaluated: new Map(),
    changed: [],
    unchanged: [],
    removed,
    missingReplicatedData: new Set(),
    gapChanged: [],
  };
  const scopes = contentHash(cluster.clusterScopedKinds);
  for (const [key, constraint] of enforced.constraints) {
    const lookups = enforced.lookupsOf([key]);
    if (lookups.length > 0 && cluster.connection !== 'snapshot' && inventoryGap(cluster, lookups))
      plan.missingReplicatedData.add(key);
    const context = contentHash([
      unexempted.constraints.get(key)?.fingerprint,
      constraint.policySets,
      scopes,
      exemptions.filter((exemption) => exemption.constraint === key),
      [lastChangeOf(cluster, lookups), plan.missingReplicatedData.has(key)],
    ]).slice(0, 20);
    const next = { policy: constraint.fingerprint, context, gap: enforced.gapOf(constraint, cluster) };
    const previous = checkpoint.evaluated.get(key);
    plan.evaluated.set(key, next);
    plan[previous?.policy === next.policy && previous.context === context ? 'unchanged' : 'changed'].push(key);
    if (previous && previous.gap !== next.gap) plan.gapChanged.push(key);
  }
  return plan;
}
