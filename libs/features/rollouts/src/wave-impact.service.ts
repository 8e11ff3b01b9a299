import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { denialsForRules, findRules, type Rule, rulesFor, setsOf } from '@gatehouse/approvals';
import { AssignmentService, type ClusterPlan, ReleaseApprovals } from '@gatehouse/assignments';
import {
  ChangeChecks,
  ChangeLog,
  findTargetBases,
  loadReleases,
  outcomeDigestOf,
  planRemainingWaves,
  recordTargetBases,
  type ReleasedChange,
  updateRollout,
} from '@gatehouse/changes';
import { pickClusters } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { findNewDenials, type FinishedEvaluation } from '@gatehouse/evaluations';

/** Keeps a later wave from starting on an impact that was computed before its clusters came to enforce something else. */
@Injectable()
export class WaveImpactService {
  constructor(
    private readonly log: ChangeLog,
    private readonly checks: ChangeChecks,
    private readonly assignments: AssignmentService,
  ) {}

  /** Whether all that the remaining waves would do has been evaluated. If not, its evaluation is under way. */
  async isEvaluated(tx: Tx, change: ReleasedChange): Promise<boolean> {
    if (change.release.waveEvaluationId !== null) return false;
    const bases = await findTargetBases(tx, change.id);
    if (!bases) return true;
    const planner = this.assignments.planner(tx, await loadReleases(tx));
    const moved = (await planRemainingWaves(planner, change)).filter(
      (plan) =>
        plan.after.digest !== plan.cluster.bundleDigest && bases[plan.cluster.id]?.outcome !== outcomeDigestOf(plan),
    );
    if (moved.length === 0) return true;

    // The impact is counted from the clusters without the change, as it was at approval, not from a wave's override.
    const live = planner.releases.live.filter(({ id }) => id !== change.id);
    const without = await planner.plan(
      moved.map(({ cluster }) => cluster),
      { live },
    );
    await this.assignments.storeBundles(
      tx,
      without.map(({ after }) => after),
    );
    const targets = moved.map((plan, index) => ({
      ...plan,
      cluster: { ...plan.cluster, bundleDigest: (without[index] as ClusterPlan).after.digest },
    }));
    for (const plan of moved) bases[plan.cluster.id] = { ...bases[plan.cluster.id], evaluating: outcomeDigestOf(plan) };
    await recordTargetBases(tx, change.id, bases);
    await updateRollout(tx, change, {
      waveEvaluationId: await this.checks.startEvaluation(tx, SYSTEM_ACTOR, change, targets),
    });
    return false;
  }

  /** Takes the result in. Returns why the rollout must halt, if it must. */
  async finish(
    tx: Tx,
    change: ReleasedChange,
    { id, failures, impact }: FinishedEvaluation,
  ): Promise<string | undefined> {
    await updateRollout(tx, change, { waveEvaluationId: null });
    if (change.state !== 'ROLLING_OUT') return undefined;
    if (!impact) return `The impact of the next wave could not be evaluated. ${failures[0] ?? ''} Resume to try again.`;

    const bases = (await findTargetBases(tx, change.id)) ?? {};
    let [onTargets, onNewcomers] = [0, 0];
    for (const [clusterId, newDenials] of await findNewDenials(tx, id)) {
      const earlier = bases[clusterId];
      if (earlier?.outcome) onTargets += newDenials - (earlier.newDenials ?? 0);
      else onNewcomers += newDenials;
      bases[clusterId] = { outcome: earlier?.evaluating, newDenials };
    }
    const newDenials = Math.max(0, change.newDenials + onTargets + onNewcomers);
    const impactUnknown = change.impactUnknown || !impact.complete;
    const found = `Its clusters have changed since it was approved, and evaluation ${impact.evaluation} finds`;

    // The result is not stored then, so that resuming evaluates again and cannot get past the rule.
    const rule = await unmetImpactRule(tx, change, { ...change, newDenials, impactUnknown });
    if (rule) {
      const what = newDenials > change.newDenials ? `${newDenials} new denials in all` : 'part of the impact unknown';
      return `${found} ${what}. Its approvals do not meet the rule "${rule.name}" for that. Propose it again, or roll it back.`;
    }
    await recordTargetBases(tx, change.id, bases);
    const data = { newDenials };
    await this.log.record(tx, SYSTEM_ACTOR, change, {
      type: 'change.reevaluated',
      data,
      set: { newDenials, impactUnknown },
    });
    return onTargets > 0
      ? `${found} ${onTargets} more new denials than were approved. Resume to accept them.`
      : undefined;
  }
}

/** A rule that the new impact brings in, and that the release's approvals do not meet. */
async function unmetImpactRule(tx: Tx, approved: ReleasedChange, now: ReleasedChange): Promise<Rule | undefined> {
  const approvals = new ReleaseApprovals(tx, await loadReleases(tx));
  const [rules, strict, targets] = [
    await findRules(tx),
    await approvals.isStrict(),
    await pickClusters(tx, approved.selector),
  ];
  const applying = (change: ReleasedChange): Rule[] =>
    rulesFor(rules, { policySets: setsOf(change), targets, newDenials: denialsForRules(change, strict) });
  const before = applying(approved);
  for (const rule of applying(now))
    if (!before.includes(rule) && !(await approvals.meet(approved, [rule]))) return rule;
  return undefined;
}
