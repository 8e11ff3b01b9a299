import { type ClusterFacts, gapIn, lastChangeOf } from '@gatehouse/inventory';
import { contentHash } from '@gatehouse/protocol';
import type { AppliedExemption } from '../policies/applied-exemptions.js';
import type { Enforced } from '../policies/effective-policy.js';
import type { EvaluatedConstraint, Ledger } from '../records/checkpoint.store.js';

export interface AuditInputs {
  facts: ClusterFacts;
  ledger: Ledger;
  enforced: Enforced;
  unexempted: Enforced;
  holes: AppliedExemption[];
}

/** The constraints go by key. */
export interface AuditPlan {
  /** What the ledger will say afterwards, but for the ids. */
  evaluated: Map<string, Omit<EvaluatedConstraint, 'id'>>;
  /** To be evaluated on all the objects of their kinds. */
  changed: string[];
  /** To be evaluated on the objects that changed. */
  unchanged: string[];
  removed: string[];
  /** Those that lack what they look up, so that finding nothing shows nothing. */
  blind: Set<string>;
  /** Those whose gap has closed or opened, which may settle violations that nothing vouches for. */
  regapped: string[];
}

/** The least that must be evaluated to bring a cluster's violations up to date. */
export function planAudit({ facts, ledger, enforced, unexempted, holes }: AuditInputs): AuditPlan {
  const removed = [...ledger.evaluated.keys()].filter((key) => !enforced.constraints.has(key));
  const plan: AuditPlan = { evaluated: new Map(), changed: [], unchanged: [], removed, blind: new Set(), regapped: [] };
  const scopes = contentHash(facts.clusterScopedKinds);
  for (const [key, constraint] of enforced.constraints) {
    const lookups = enforced.lookupsOf([key]);
    if (lookups.length > 0 && facts.connection !== 'snapshot' && gapIn(facts, lookups)) plan.blind.add(key);
    const context = contentHash([
      ...[unexempted.constraints.get(key)?.fingerprint, constraint.policySets, scopes],
      holes.filter((hole) => hole.constraint === key),
      [lastChangeOf(facts, lookups), plan.blind.has(key)],
    ]).slice(0, 20);
    const next = { policy: constraint.fingerprint, context, gap: enforced.gapOf(constraint, facts) };
    const previous = ledger.evaluated.get(key);
    plan.evaluated.set(key, next);
    plan[previous?.policy === next.policy && previous.context === context ? 'unchanged' : 'changed'].push(key);
    if (previous && previous.gap !== next.gap) plan.regapped.push(key);
  }
  return plan;
}
