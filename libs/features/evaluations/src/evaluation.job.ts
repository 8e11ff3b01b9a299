import { Injectable } from '@nestjs/common';
import { Database, notify, type Tx } from '@gatehouse/database';
import { filesOf, lintWarningsOf } from '@gatehouse/policies';
import { EnginePool, type SuiteCaseResult } from '@gatehouse/policy-set';
import { Handles, type Job, OnFinalFailure, Outbox } from '@gatehouse/queue';
import { EvaluationService } from './evaluation.service.js';
import { ImpactPlanner } from './impact/impact-planner.service.js';
import { addEntries, addLoosenings, impactOf } from './impact/impact.store.js';
import { SliceEvaluator, type SliceResult } from './impact/slice-evaluator.service.js';
import {
  EVALUATE_SHARD,
  EVALUATIONS_TOPIC,
  FINISH_EVALUATION,
  PLAN_EVALUATION,
  type Shard,
} from './job-definitions.js';

const SHOWN_FAILURES = 50;

function failuresOf(suites: SuiteCaseResult[]): string[] {
  const all = suites
    .filter(({ outcome }) => outcome === 'failed')
    .map((one) => `${[one.suite, one.test, one.case].filter(Boolean).join(' > ')}: ${one.message ?? 'failed'}`);
  return all.length > SHOWN_FAILURES
    ? [...all.slice(0, SHOWN_FAILURES), `And ${all.length - SHOWN_FAILURES} more.`]
    : all;
}

/** Rolls back the work of a job that another run of it, or a cancellation, has overtaken. */
class SupersededError extends Error {}

/** An evaluation's jobs. Each commits its result together with the step, so running one twice adds nothing. */
@Injectable()
export class EvaluationJob {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly engine: EnginePool,
    private readonly evaluations: EvaluationService,
    private readonly planner: ImpactPlanner,
    private readonly evaluator: SliceEvaluator,
  ) {}

  @Handles(PLAN_EVALUATION)
  async plan({ tenantId, payload: { id } }: Job<{ id: number }>): Promise<void> {
    const versions = await this.db.inTenant(tenantId, async (tx) => {
      const row = await tx.evaluation.findFirst({
        where: { id, state: 'QUEUED' },
        select: { versionId: true, otherVersionIds: true },
      });
      if (!row) return undefined;
      const contents = [];
      for (const versionId of row.versionId === null ? [] : [row.versionId, ...row.otherVersionIds]) {
        contents.push({ files: await filesOf(tx, versionId), problems: await lintWarningsOf(tx, versionId) });
      }
      return contents;
    });
    if (!versions) return;
    const suites = (await Promise.all(versions.map(({ files }) => this.engine.runSuites(files)))).flat();
    const checks = JSON.stringify({ problems: versions.flatMap(({ problems }) => problems), suites });
    const failures = failuresOf(suites);

    if (failures.length > 0) {
      return this.db.inTenantExclusively(tenantId, async (tx) => {
        await tx.evaluation.updateMany({ where: { id }, data: { checks } });
        await this.evaluations.finish(tx, id, 'FAILED', failures);
      });
    }
    await this.step(tenantId, id, async (tx) => {
      const shards = await this.planner.plan(tx, id);
      const totalObjects = shards.reduce((sum, { objects }) => sum + objects, 0);
      const data = { state: 'RUNNING', checks, totalObjects, pendingShards: shards.map(({ shard }) => shard) };
      await this.outbox.addAll(
        tx,
        EVALUATE_SHARD,
        shards.map((payload) => ({ payload })),
      );
      const { count } = await tx.evaluation.updateMany({ where: { id, state: 'QUEUED' }, data });
      return count > 0 ? shards.length : undefined;
    });
  }

  @Handles(EVALUATE_SHARD)
  async evaluateShard({ tenantId, payload: { id, shard, slices, objects }, signal }: Job<Shard>): Promise<void> {
    const results: [number, SliceResult][] = [];
    for (const slice of slices)
      results.push([slice.clusterId, await this.evaluator.evaluate(tenantId, id, slice, signal)]);
    await this.step(tenantId, id, async (tx) => {
      for (const [clusterId, { entries, loosenings }] of results) {
        await addEntries(tx, id, clusterId, entries);
        await addLoosenings(tx, id, clusterId, loosenings);
      }
      const [row] = await tx.$queryRaw<{ pending: number }[]>`
        UPDATE evaluations SET pending_shards = array_remove(pending_shards, ${shard}), done_objects = done_objects + ${objects}
        WHERE id = ${id} AND state = 'RUNNING' AND ${shard} = ANY(pending_shards)
        RETURNING cardinality(pending_shards) AS pending`;
      return row?.pending;
    });
  }

  @Handles(FINISH_EVALUATION)
  finish({ tenantId, payload: { id } }: Job<{ id: number }>): Promise<void> {
    return this.db.inTenantExclusively(tenantId, async (tx) => {
      const row = await tx.evaluation.findFirst({ where: { id, state: 'RUNNING' }, select: { number: true } });
      if (!row) return;
      const targets = await tx.evaluationTarget.findMany({ where: { evaluationId: id } });
      await this.evaluations.finish(tx, id, 'SUCCEEDED', [], impactOf(row.number, targets));
    });
  }

  @OnFinalFailure(PLAN_EVALUATION)
  planGaveUp(job: Job<{ id: number }>, cause: string): Promise<void> {
    return this.fail(job, `The evaluation could not start: ${cause}`);
  }

  @OnFinalFailure(EVALUATE_SHARD)
  shardGaveUp(job: Job<Shard>, cause: string): Promise<void> {
    return this.fail(job, `Part of the inventory could not be evaluated: ${cause}`);
  }

  @OnFinalFailure(FINISH_EVALUATION)
  finishGaveUp(job: Job<{ id: number }>, cause: string): Promise<void> {
    return this.fail(job, `The evaluation's result could not be stored: ${cause}`);
  }

  /** `work` returns how many shards are still pending, or undefined if the step is already done or cancelled. */
  private async step(tenantId: number, id: number, work: (tx: Tx) => Promise<number | undefined>): Promise<void> {
    try {
      await this.db.inTenant(tenantId, async (tx) => {
        const pending = await work(tx);
        if (pending === undefined) throw new SupersededError();
        if (pending === 0) await this.outbox.add(tx, FINISH_EVALUATION, { payload: { id } });
        await notify(tx, EVALUATIONS_TOPIC, [id]);
      });
    } catch (error) {
      if (!(error instanceof SupersededError)) throw error;
    }
  }

  private fail({ tenantId, payload: { id } }: Job<{ id: number }>, failure: string): Promise<void> {
    return this.db.inTenantExclusively(tenantId, (tx) => this.evaluations.finish(tx, id, 'FAILED', [failure]));
  }
}
