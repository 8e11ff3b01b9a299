import { type ClusterWithInventory, inventoryGap, lastChangeOf } from '@gatehouse/inventory';
import { contentHash } from '@gatehouse/protocol';
import type { AppliedExemption } from '../policies/applied-exemptions.js';
import type { EffectivePolicy } from '../policies/effective-policy.js';
import type { EvaluatedConstraint, Checkpoint } from '../records/checkpoint.store.js';

export interface PassInputs {
  cluster: ClusterWithInventory;
  checkpoint: Checkpoint;
  enforced: EffectivePolicy;
  unexempted: EffectivePolicy;
  exemptions: AppliedExemption[];
}

/** The constraints go by key. */
export interface PassPlan {
  /** What the ledger will say afterwards, but for the ids. */
  evaluated: Map<string, Omit<EvaluatedConstraint, 'id'>>;
  /** To be evaluated on all the objects of their kinds. */
  changed: string[];
  /** To be evaluated on the objects that changed. */
  unchanged: string[];
  removed: string[];
  /** Those that lack what they look up, so that finding nothing shows nothing. */
  missingReplicatedData: Set<string>;
  /** Those whose gap has closed or opened, which may settle violations that nothing vouches for. */
  gapChanged: string[];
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
      ...[unexempted.constraints.get(key)?.fingerprint, constraint.policySets, scopes],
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
