import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, hasRole, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { isRecord, type Problem } from '@gatehouse/base';
import { conflict, forbidden, notFound } from '@gatehouse/config';
import { Database, givenRows, lockTenant, Notices, notify, parseStored, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import { storable } from '@gatehouse/inventory';
import { Outbox } from '@gatehouse/queue';
import { EVALUATION_FINISHED, type FinishedEvaluation } from './evaluation.events.js';
import { type Evaluation, type EvaluationFilter, Impact } from './evaluation.schema.js';
import { EvaluatedLoosening } from './impact/reworked-constraints.js';
import { EVALUATIONS_TOPIC, PLAN_EVALUATION } from './job-definitions.js';

export const UNFINISHED = ['QUEUED', 'RUNNING'];

export interface EvaluationRequest {
  /** The versions whose files it checks. A retirement or an exemption has none. */
  versionIds: number[];
  requestedBy: string;
  /** For each cluster, the digests of its bundle before and after the change. */
  targets: { clusterId: number; before: string; after: string }[];
}

/** `evaluations.checks`. The results of lint and of the suites pass through as they were stored. */
const StoredChecks = z.object({
  problems: z.array(z.custom<Problem>(isRecord)),
  suites: z.array(z.custom<Evaluation['suites'][number]>(isRecord)),
});

function present(row: Row.Evaluation): Evaluation {
  const { id, number, policySet, version, requestedBy, failures, detailsExpired, createdAt, finishedAt } = row;
  return {
    id,
    number,
    policySet,
    version,
    requestedBy,
    failures,
    detailsExpired,
    createdAt,
    finishedAt,
    ...parseStored(StoredChecks, row.checks),
    state: row.state as Evaluation['state'],
    progress: { done: row.doneObjects, total: row.totalObjects },
    impact: row.impact ? parseStored(Impact, row.impact) : null,
  };
}

export async function findEvaluation(tx: Tx, number: number): Promise<Row.Evaluation> {
  const row = await tx.evaluation.findFirst({ where: { tenantId: tx.tenantId, number } });
  if (!row) throw notFound('evaluation', number);
  return row;
}

/** By cluster id, the new denials that an evaluation found, counted as approval rules count them. */
export async function findNewDenials(tx: Tx, evaluationId: number): Promise<Map<number, number>> {
  const targets = await tx.evaluationTarget.findMany({
    where: { evaluationId },
    select: { clusterId: true, newDenials: true, newlyDenied: true },
  });
  return new Map(
    targets.map(({ clusterId, newDenials, newlyDenied }) => [clusterId, Math.max(newDenials, newlyDenied)]),
  );
}

/** The changed parameters and code under which an evaluation found a denied object allowed, for each cluster. */
export async function findEvaluatedLoosenings(
  tx: Tx,
  evaluationId: number,
): Promise<{ cluster: string; loosening: EvaluatedLoosening }[]> {
  const targets = await tx.evaluationTarget.findMany({
    where: { evaluationId, loosenings: { isEmpty: false } },
    select: { clusterName: true, loosenings: true },
    orderBy: { clusterName: 'asc' },
  });
  return targets.flatMap(({ clusterName: cluster, loosenings }) =>
    loosenings.map((text) => ({ cluster, loosening: parseStored(EvaluatedLoosening, text) })),
  );
}

@Injectable()
export class EvaluationService {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly notices: Notices,
    private readonly domainEvents: DomainEvents,
  ) {}

  /** Queues an evaluation and returns its id. */
  async start(tx: Tx, { versionIds, requestedBy, targets }: EvaluationRequest): Promise<number> {
    const [versionId = null, ...otherVersionIds] = versionIds;
    await lockTenant(tx);
    const { tenantId } = tx;
    const { _max: latest } = await tx.evaluation.aggregate({ where: { tenantId }, _max: { number: true } });
    const version =
      versionId === null
        ? null
        : await tx.version.findUnique({ where: { id: versionId }, select: { number: true, policySet: true } });
    const { id } = await tx.evaluation.create({
      data: {
        tenantId,
        versionId,
        otherVersionIds,
        requestedBy,
        state: 'QUEUED',
        number: (latest.number ?? 0) + 1,
        policySet: version?.policySet.name,
        version: version?.number,
      },
    });
    const given = givenRows(targets, {
      cluster_id: ['int', ({ clusterId }) => clusterId],
      before: ['text', ({ before }) => before],
      after: ['text', ({ after }) => after],
    });
    await tx.$executeRaw`
      INSERT INTO evaluation_targets (tenant_id, evaluation_id, cluster_id, cluster_name, before, after)
      SELECT ${tenantId}, ${id}, cluster_id, name, before, after FROM ${given} JOIN clusters ON id = cluster_id`;
    await this.outbox.add(tx, PLAN_EVALUATION, { payload: { id } });
    return id;
  }

  /** Cancels the evaluation, unless it has finished. */
  async cancel(tx: Tx, id: number): Promise<void> {
    await this.end(tx, id, { state: 'CANCELLED' });
  }

  async read(tx: Tx, ids: number[]): Promise<Evaluation[]> {
    return (await tx.evaluation.findMany({ where: { id: { in: ids } } })).map(present);
  }

  /** Ends an unfinished evaluation and emits `EVALUATION_FINISHED`. The caller holds the tenant's lock. */
  async finish(
    tx: Tx,
    id: number,
    outcome: FinishedEvaluation['outcome'],
    reasons: string[],
    impact?: Impact,
  ): Promise<void> {
    const failures = reasons.map(storable);
    if (!(await this.end(tx, id, { state: outcome, failures, impact: impact && JSON.stringify(impact) }))) return;
    // A constraint that only the webhook enforces denies workloads and has no violations.
    const newDenials = Math.max(impact?.newDenials ?? 0, impact?.newlyDeniedWorkloads ?? 0);
    await this.domainEvents.emit(tx, EVALUATION_FINISHED, { id, outcome, failures, newDenials, impact });
  }

  async get(actor: Actor, number: number): Promise<Evaluation> {
    return present(await this.db.inTenant(actor.tenantId, (tx) => findEvaluation(tx, number)));
  }

  async list({ tenantId }: Actor, filter: EvaluationFilter, page: PageRequest): Promise<Page<Evaluation>> {
    const where = { tenantId, state: { in: filter.states } };
    const rows = await this.db.inTenant(tenantId, (tx) => tx.evaluation.findMany(newestFirst(page, 'number', where)));
    const count = (): Promise<number> => this.db.inTenant(tenantId, (tx) => tx.evaluation.count({ where }));
    return pageOf(page, rows.map(present), ({ number }) => number, count);
  }

  cancelFor(actor: Actor, number: number): Promise<Evaluation> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id, state, requestedBy } = await findEvaluation(tx, number);
      if (requestedBy !== actor.name && !hasRole(actor.role, 'approver')) {
        throw forbidden(`Only ${requestedBy}, who asked for it, or an approver may cancel this evaluation.`);
      }
      if (!UNFINISHED.includes(state)) throw conflict(`Evaluation ${number} has already ended: ${state}.`);
      await this.finish(tx, id, 'CANCELLED', [`${actor.name} cancelled the evaluation.`]);
      return present(await findEvaluation(tx, number));
    });
  }

  /** Yields the evaluation now and after each step, until it has ended. */
  async *follow(actor: Actor, number: number, signal: AbortSignal): AsyncIterable<Evaluation> {
    let last: Evaluation | undefined;
    for await (const ids of this.notices.stream(EVALUATIONS_TOPIC, actor.tenantId, signal)) {
      if (last && ids && !ids.includes(last.id)) continue;
      yield (last = await this.get(actor, number));
      if (last.finishedAt) return;
    }
  }

  private async end(
    tx: Tx,
    id: number,
    data: { state: string; failures?: string[]; impact?: string },
  ): Promise<boolean> {
    const { count } = await tx.evaluation.updateMany({
      where: { id, state: { in: UNFINISHED } },
      data: { ...data, finishedAt: new Date() },
    });
    if (count > 0) await notify(tx, EVALUATIONS_TOPIC, [id]);
    return count > 0;
  }
}
