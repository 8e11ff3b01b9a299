import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { previewAssignments, type AssignmentPreview, setVersionOf } from '@gatehouse/assignments';
import { BundleStore, pickClusters, picks } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { EvaluationService, type FinishedEvaluation } from '@gatehouse/evaluations';
import { sameValue } from '@gatehouse/manifests';
import { ChangeLog } from './change-log.service.js';
import { warningsOf } from './change-warnings.reader.js';
import { type ChangeRow, findChanges, loadReleases } from './change.store.js';

/** Takes a change from EVALUATING to IN_REVIEW or FAILED, and back when what it was evaluated against has changed. */
@Injectable()
export class ChangeChecks {
  constructor(
    private readonly log: ChangeLog,
    private readonly bundles: BundleStore,
    private readonly evaluations: EvaluationService,
  ) {}

  async finish(tx: Tx, { id, outcome, failures, newDenials }: FinishedEvaluation): Promise<void> {
    const [change] = await findChanges(tx, { where: { evaluationId: id, state: 'EVALUATING' } });
    if (!change) return;
    if (outcome === 'CANCELLED')
      return this.fail(tx, change, ['Its evaluation was cancelled. Evaluate it again to go on.']);
    if (outcome === 'FAILED') return this.fail(tx, change, failures);
    await this.log.record(tx, SYSTEM_ACTOR, change, {
      type: 'change.evaluated',
      data: { newDenials },
      set: { state: 'IN_REVIEW', newDenials },
    });
  }

  /** Queues an evaluation in place of any earlier one. */
  async start(tx: Tx, actor: { name: string }, change: ChangeRow): Promise<void> {
    await tx.change.update({ where: { id: change.id }, data: { evaluationId: null } });
    if (change.evaluationId) await this.evaluations.cancel(tx, change.evaluationId);
    const { targets, bases, conflicts } = await this.preview(tx, change);
    const warnings = await warningsOf(tx, change);
    const fresh = { state: 'EVALUATING', failures: [], warnings, bases: bases.map((base) => ({ ...base })) };
    await tx.change.update({ where: { id: change.id }, data: fresh });
    if (conflicts.length > 0) return this.fail(tx, change, conflicts);
    const evaluationId = await this.evaluations.start(tx, {
      versionId: change.versionId,
      requestedBy: actor.name,
      targets,
    });
    await tx.change.update({ where: { id: change.id }, data: { evaluationId } });
  }

  async stop(tx: Tx, { evaluationId }: ChangeRow): Promise<void> {
    if (evaluationId) await this.evaluations.cancel(tx, evaluationId);
  }

  /** Another set may have been released since the evaluation, so this is asked again just before releasing. */
  async failsOnConflicts(tx: Tx, change: ChangeRow): Promise<boolean> {
    const { conflicts } = await this.preview(tx, change);
    if (conflicts.length > 0) await this.fail(tx, change, conflicts);
    return conflicts.length > 0;
  }

  /** After `moved` was released or rolled back: open changes to the same set on any of its clusters start over. */
  async baseMoved(tx: Tx, moved: ChangeRow): Promise<void> {
    if (moved.exemption) return;
    const where = { policySetId: moved.policySetId, state: { in: ['EVALUATING', 'IN_REVIEW', 'FAILED'] } };
    const open = await findChanges(tx, { where, orderBy: { number: 'asc' } });
    const clusters = open.length > 0 ? await pickClusters(tx, {}) : [];
    for (const change of open) {
      const targets = clusters.filter((cluster) => picks(change.selector, cluster));
      const overlaps = targets.length === 0 || targets.some((cluster) => picks(moved.selector, cluster));
      if (!overlaps && !sameValue(change.selector, moved.selector)) continue;
      await this.log.record(tx, SYSTEM_ACTOR, change, {
        type: 'change.base-moved',
        data: { by: moved.number },
        set: { revision: change.revision + 1 },
      });
      if (change.state !== 'FAILED') await this.start(tx, SYSTEM_ACTOR, change);
    }
  }

  private async preview(tx: Tx, change: ChangeRow): Promise<AssignmentPreview> {
    return previewAssignments(tx, this.bundles, await loadReleases(tx), {
      ...setVersionOf(change),
      selector: change.selector,
      exemption: change.exemption,
    });
  }

  private fail(tx: Tx, change: ChangeRow, failures: string[]): Promise<void> {
    return this.log.record(tx, SYSTEM_ACTOR, change, {
      type: 'change.failed',
      data: { failures },
      set: { state: 'FAILED', failures },
    });
  }
}
