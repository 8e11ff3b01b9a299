import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, mapPage, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import type { Remark } from '@gatehouse/approvals';
import { AssignmentService, foldExemptions, RolloutPlan } from '@gatehouse/assignments';
import { conflict } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import { type Evaluation, EvaluationService, type Impact } from '@gatehouse/evaluations';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { diffManifests, findVersion, manifestsOf } from '@gatehouse/policies';
import { Outbox } from '@gatehouse/queue';
import { ChangeChecks } from './change-checks.service.js';
import { planProposal } from './change-plan.reader.js';
import { presentRemark } from './change.reader.js';
import type { ChangeDiff } from './change.schema.js';
import { findChange, loadReleases } from './change.store.js';

/** What a reviewer reads beside the change itself. */
@Injectable()
export class ChangeDetailsReader {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly assignments: AssignmentService,
    private readonly checks: ChangeChecks,
    private readonly evaluations: EvaluationService,
  ) {}

  async impact(actor: Actor, number: number): Promise<Impact> {
    const { impact, state } = await this.evaluation(actor, number);
    if (!impact) throw conflict(`The evaluation of change ${number} is ${state}, so it has no impact to show.`);
    return impact;
  }

  evaluation(actor: Actor, number: number): Promise<Evaluation> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { evaluationId, failures } = await findChange(tx, number);
      if (!evaluationId) throw conflict(`Change ${number} failed before it could be evaluated: ${failures[0]}`);
      return this.readEvaluation(tx, evaluationId);
    });
  }

  evaluationsOf({ tenantId }: Actor, numbers: number[]): Promise<(Evaluation | null)[]> {
    return this.db.inTenant(tenantId, async (tx) => {
      const changes = await tx.change.findMany({
        where: { tenantId, number: { in: numbers } },
        select: { number: true, evaluationId: true },
      });
      const ids = new Map(changes.map(({ number, evaluationId }) => [number, evaluationId]));
      const evaluations = await this.evaluations.read(
        tx,
        changes.flatMap(({ evaluationId }) => evaluationId ?? []),
      );
      return numbers.map((number) => evaluations.find(({ id }) => id === ids.get(number)) ?? null);
    });
  }

  diff(actor: Actor, number: number): Promise<ChangeDiff> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { exemption, sets, loosenings, ...change } = await findChange(tx, number);
      const bases: ChangeDiff['bases'] = [];
      for (const { policySet = change.policySet.name, versionId, clusters } of change.bases) {
        const before = await manifestsOf(tx, versionId);
        const version = await tx.version.findFirst({ where: { id: versionId ?? 0 }, select: { number: true } });
        const proposed = await manifestsOf(tx, sets.find(({ name }) => name === policySet)?.versionId);
        const { objects, unchanged } = diffManifests(
          before,
          exemption ? foldExemptions(before, [exemption]) : proposed,
        );
        for (const object of objects) {
          const planned = loosenings.filter(({ kind, name }) => kind === object.kind && name === object.name);
          object.loosenings = [...new Set([...object.loosenings, ...planned.map(({ message }) => message)])];
        }
        bases.push({ policySet, version: version?.number ?? null, clusters, objects, unchanged });
      }
      return { bases, loosenings };
    });
  }

  remarks(actor: Actor, number: number, page: PageRequest): Promise<Page<Remark>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const change = await findChange(tx, number);
      const where = { changeId: change.id };
      const rows = await tx.remark.findMany({
        where: { ...where, id: { gt: readCursor(page, z.int32()) } },
        orderBy: { id: 'asc' },
        take: page.limit + 1,
      });
      const total = await tx.remark.count({ where });
      return mapPage(
        pageOf(page, rows, ({ id }) => id, total),
        (row) => presentRemark(change, row),
      );
    });
  }

  /** The evaluation that a change would get, without the change. */
  preview(actor: Actor, set: string, number: number, selector: LabelSelector): Promise<Evaluation> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id: versionId, policySetId } = await findVersion(tx, set, number);
      await this.outbox.requireQueueCapacity(tx);
      const sets = [{ policySetId, name: set, versionId }];
      const proposed = {
        id: 0,
        number: 0,
        sets,
        selector,
        rollout: RolloutPlan.parse({}),
        adopt: false,
        exemption: null,
      };
      const { targets, summary } = await planProposal(this.assignments.planner(tx, await loadReleases(tx)), proposed);
      if (summary.conflicts.length > 0)
        throw conflict(`It cannot stand beside what is in force. ${summary.conflicts.join(' ')}`);
      return this.readEvaluation(tx, await this.checks.startEvaluation(tx, actor, proposed, targets));
    });
  }

  private async readEvaluation(tx: Tx, id: number): Promise<Evaluation> {
    const [evaluation] = await this.evaluations.read(tx, [id]);
    if (!evaluation) throw conflict('Its evaluation is no longer kept.');
    return evaluation;
  }
}
