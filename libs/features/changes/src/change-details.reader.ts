import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, mapPage, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import type { Remark } from '@gatehouse/approvals';
import { foldExemptions, previewAssignments } from '@gatehouse/assignments';
import { BundleStore } from '@gatehouse/clusters';
import { conflict } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import { type Evaluation, EvaluationService, type Impact } from '@gatehouse/evaluations';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { diffManifests, findVersion, manifestsOf } from '@gatehouse/policies';
import { Outbox } from '@gatehouse/queue';
import { presentRemark } from './change.reader.js';
import type { ChangeDiff } from './change.schema.js';
import { findChange, loadReleases } from './change.store.js';

/** What a reviewer reads beside the change itself. */
@Injectable()
export class ChangeDetailsReader {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly bundles: BundleStore,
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
      const { exemption, versionId, bases: stored } = await findChange(tx, number);
      const proposed = await manifestsOf(tx, versionId);
      const bases: ChangeDiff['bases'] = [];
      for (const base of stored) {
        const before = await manifestsOf(tx, base.versionId);
        const version = await tx.version.findFirst({ where: { id: base.versionId ?? 0 }, select: { number: true } });
        const after = exemption ? foldExemptions(before, [exemption]) : proposed;
        bases.push({ version: version?.number ?? null, clusters: base.clusters, ...diffManifests(before, after) });
      }
      return { bases };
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
      const { id: versionId } = await findVersion(tx, set, number);
      await this.outbox.requireQueueCapacity(tx);
      const { targets, conflicts } = await previewAssignments(tx, this.bundles, await loadReleases(tx), {
        set,
        versionId,
        adopt: false,
        selector,
      });
      if (conflicts.length > 0) throw conflict(`It cannot stand beside what is in force. ${conflicts.join(' ')}`);
      return this.readEvaluation(tx, await this.evaluations.start(tx, { versionId, requestedBy: actor.name, targets }));
    });
  }

  private async readEvaluation(tx: Tx, id: number): Promise<Evaluation> {
    const [evaluation] = await this.evaluations.read(tx, [id]);
    if (!evaluation) throw conflict('Its evaluation is no longer kept.');
    return evaluation;
  }
}
