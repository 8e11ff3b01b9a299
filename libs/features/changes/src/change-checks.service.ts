import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { setsOf } from '@gatehouse/approvals';
import { AssignmentService, type ClusterPlan, countLoosenings, ownersOf } from '@gatehouse/assignments';
import { pickClusters, picks } from '@gatehouse/clusters';
import type { Prisma, Tx } from '@gatehouse/database';
import {
  EvaluationService,
  findEvaluatedLoosenings,
  findNewDenials,
  type FinishedEvaluation,
} from '@gatehouse/evaluations';
import { olderMinorOf } from '@gatehouse/gatekeeper';
import { sameValue } from '@gatehouse/manifests';
import { ChangeLog } from './change-log.service.js';
import {
  basesOf,
  basisOf,
  type ChangePlan,
  outcomeDigestOf,
  planProposal,
  type ProposedChange,
} from './change-plan.reader.js';
import { warningsOf } from './change-warnings.reader.js';
import {
  type ChangeRow,
  findChange,
  findChanges,
  findTargetBases,
  loadReleases,
  ofSets,
  recordTargetBases,
  type Reevaluation,
  type TargetBases,
} from './change.store.js';
import { worseningsOf } from './compare-impact.js';

/** Takes a change from EVALUATING to IN_REVIEW or FAILED, and back when the basis of its evaluation has moved. */
@Injectable()
export class ChangeChecks {
  constructor(
    private readonly log: ChangeLog,
    private readonly assignments: AssignmentService,
    private readonly evaluations: EvaluationService,
  ) {}

  /** Evaluates a change that is new, or whose approvals were just voided. */
  async start(tx: Tx, actor: { name: string }, change: ChangeRow): Promise<void> {
    await this.evaluate(tx, actor, change, await this.plan(tx, change), null);
  }

  /** Evaluates a change again on request, against today's inventory. */
  async startAgain(tx: Tx, actor: { name: string }, change: ChangeRow): Promise<void> {
    const planned = await this.plan(tx, change);
    await this.evaluate(tx, actor, change, planned, reevaluationOf(change, planned.basis !== change.basis));
  }

  /** Evaluates a change in review again if its basis has moved. Returns the change as it is afterwards. */
  async refresh(tx: Tx, change: ChangeRow): Promise<ChangeRow> {
    if (change.state !== 'IN_REVIEW') return change;
    const planned = await this.plan(tx, change);
    if (planned.basis === change.basis && planned.summary.conflicts.length === 0) return change;

    if (change.basis === null && (await wasEvaluatedAs(tx, change, planned))) {
      await tx.change.update({ where: { id: change.id }, data: plannedColumns(change, planned) });
      await recordTargetBases(tx, change.id, await this.withDenials(tx, change, outcomesOf(planned)));
    } else {
      await this.log.record(tx, SYSTEM_ACTOR, change, { type: 'change.basis-moved' });
      await this.evaluate(tx, SYSTEM_ACTOR, change, planned, reevaluationOf(change, true));
    }
    return findChange(tx, change.number);
  }

  /** Stores the result of a change's evaluation, and voids its approvals if they were given for a better one. */
  async finish(
    tx: Tx,
    change: ChangeRow,
    { id, outcome, failures, newDenials, impact }: FinishedEvaluation,
  ): Promise<void> {
    if (outcome === 'CANCELLED')
      return this.fail(tx, change, ['Its evaluation was cancelled. Evaluate it again to go on.']);
    if (outcome === 'FAILED') return this.fail(tx, change, failures);

    const { reevaluation } = change;
    const found = countLoosenings(await findEvaluatedLoosenings(tx, id));
    const loosenings = [...change.loosenings, ...found.map((loosening) => ({ ...loosening, evaluated: true }))];
    await recordTargetBases(
      tx,
      change.id,
      await this.withDenials(tx, change, (await findTargetBases(tx, change.id)) ?? {}),
    );
    const set = {
      state: 'IN_REVIEW',
      newDenials,
      impactUnknown: !impact?.complete,
      loosenings: JSON.stringify(loosenings),
      reevaluation: null,
    } as const;
    // After an evaluation on request approvals stand, unless one would now release an impact that nobody has seen.
    const reasons =
      reevaluation?.basisMoved || reevaluation?.release
        ? worseningsOf(reevaluation.reviewed, { newDenials, loosenings })
        : [];
    if (reasons.length > 0) {
      const voided = { revision: change.revision + 1, automaticRevisions: change.automaticRevisions + 1 };
      const data = { newDenials, reasons };
      return this.log.record(tx, SYSTEM_ACTOR, change, {
        type: 'change.impact-worsened',
        data,
        set: { ...set, ...voided },
      });
    }
    const type = reevaluation?.basisMoved ? 'change.reevaluated' : 'change.evaluated';
    await this.log.record(tx, SYSTEM_ACTOR, change, { type, data: { newDenials }, set });
  }

  async stop(tx: Tx, { evaluationId }: ChangeRow): Promise<void> {
    if (evaluationId) await this.evaluations.cancel(tx, evaluationId);
  }

  /**
   * After `moved` was released or rolled back, open changes to one of its sets on any of its clusters start over: the
   * diff that their reviewers read is no longer the one that they would make.
   */
  async baseMoved(tx: Tx, moved: ChangeRow): Promise<void> {
    if (moved.exemption) return;
    const where = {
      ...ofSets(moved.sets.map(({ name }) => name)),
      state: { in: ['EVALUATING', 'IN_REVIEW', 'FAILED'] },
    };
    const open = await findChanges(tx, { where, orderBy: { number: 'asc' } });
    const clusters = open.length > 0 ? await pickClusters(tx, {}) : [];
    for (const change of open) {
      const targets = clusters.filter((cluster) => picks(change.selector, cluster));
      const overlaps = targets.length === 0 || targets.some((cluster) => picks(moved.selector, cluster));
      if (!overlaps && !sameValue(change.selector, moved.selector)) continue;
      await this.log.record(tx, SYSTEM_ACTOR, change, {
        type: 'change.base-moved',
        data: { by: moved.number },
        set: { revision: change.revision + 1, automaticRevisions: 0, reevaluation: null },
      });
      if (change.state !== 'FAILED') await this.start(tx, SYSTEM_ACTOR, change);
    }
  }

  /** Queues the evaluation of plans, from what each cluster has now. Returns the evaluation's id. */
  async startEvaluation(
    tx: Tx,
    actor: { name: string },
    { sets }: Pick<ProposedChange, 'sets'>,
    targets: ClusterPlan[],
  ): Promise<number> {
    await this.assignments.storeBundles(
      tx,
      targets.map(({ after }) => after),
    );
    return this.evaluations.start(tx, {
      versionIds: sets.flatMap(({ versionId }) => versionId ?? []),
      requestedBy: actor.name,
      targets: targets.map(({ cluster, after }) => ({
        clusterId: cluster.id,
        before: cluster.bundleDigest,
        after: after.digest,
      })),
    });
  }

  private async plan(tx: Tx, change: ChangeRow): Promise<Planned> {
    const planner = this.assignments.planner(tx, await loadReleases(tx));
    const plan = await planProposal(planner, change);
    return { ...plan, basis: await basisOf(tx, plan), bases: basesOf(planner, change, plan.targets) };
  }

  /** Queues an evaluation in place of any earlier one. */
  private async evaluate(
    tx: Tx,
    actor: { name: string },
    change: ChangeRow,
    planned: Planned,
    reevaluation: Reevaluation | null,
  ): Promise<void> {
    const where = { id: change.id };
    await this.stop(tx, change);
    await tx.change.update({
      where,
      data: {
        ...plannedColumns(change, planned),
        state: 'EVALUATING',
        evaluationId: null,
        failures: [],
        warnings: await warningsOf(tx, change),
        reevaluation: reevaluation && JSON.stringify(reevaluation),
      },
    });
    const { conflicts } = planned.summary;
    if (conflicts.length > 0) return this.fail(tx, { ...change, reevaluation }, conflicts);
    await recordTargetBases(tx, change.id, outcomesOf(planned));
    await tx.change.update({
      where,
      data: { evaluationId: await this.startEvaluation(tx, actor, change, planned.targets) },
    });
  }

  private async withDenials(tx: Tx, { evaluationId }: ChangeRow, bases: TargetBases): Promise<TargetBases> {
    const denials = await findNewDenials(tx, evaluationId ?? 0);
    return Object.fromEntries(
      Object.entries(bases).map(([id, basis]) => [id, { ...basis, newDenials: denials.get(Number(id)) ?? 0 }]),
    );
  }

  private fail(tx: Tx, change: ChangeRow, failures: string[]): Promise<void> {
    // Once it is mended, someone must ask for its release again.
    const reevaluation = change.reevaluation && JSON.stringify({ ...change.reevaluation, release: undefined });
    return this.log.record(tx, SYSTEM_ACTOR, change, {
      type: 'change.failed',
      data: { failures },
      set: { state: 'FAILED', failures, reevaluation },
    });
  }
}

type Planned = ChangePlan & Pick<ChangeRow, 'basis' | 'bases'>;

function plannedColumns(
  change: ChangeRow,
  { basis, bases, summary: { loosenings } }: Planned,
): Prisma.ChangeUpdateInput {
  const own = setsOf({ ...change, weakenedSets: [] });
  const weakenedSets = ownersOf(loosenings).filter((set) => !own.includes(set));
  return { basis, bases, weakenedSets, loosenings: JSON.stringify(loosenings) };
}

const outcomesOf = ({ targets }: Planned): TargetBases =>
  Object.fromEntries(targets.map((plan) => [plan.cluster.id, { outcome: outcomeDigestOf(plan) }]));

/** What to compare the coming evaluation with. Null if reviewers have seen no impact of this revision. */
function reevaluationOf(change: ChangeRow, basisMoved: boolean): Reevaluation | null {
  const { reevaluation: earlier, state, newDenials, loosenings, basis } = change;
  if (earlier) return { ...earlier, basisMoved: earlier.basisMoved || basisMoved };
  return state === 'IN_REVIEW'
    ? { basisMoved, reviewed: { newDenials, loosenings: basis === null ? null : loosenings } }
    : null;
}

/** For a change that was stored without a basis: whether its evaluation was of these very bundles, and nothing else counts. */
async function wasEvaluatedAs(tx: Tx, { evaluationId }: ChangeRow, { targets, summary }: Planned): Promise<boolean> {
  const evaluated = await tx.evaluationTarget.findMany({ where: { evaluationId: evaluationId ?? 0 } });
  const byCluster = new Map(evaluated.map((target) => [target.clusterId, target]));
  const isSame = ({ cluster, after }: ClusterPlan): boolean => {
    const target = byCluster.get(cluster.id);
    return (
      target?.before === cluster.bundleDigest &&
      target.after === after.digest &&
      target.gaps.length === 0 &&
      !cluster.foreignDigest &&
      olderMinorOf(cluster.gatekeeperVersion) === undefined
    );
  };
  return summary.conflicts.length === 0 && evaluated.length === targets.length && targets.every(isSame);
}
