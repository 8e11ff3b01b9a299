import { Injectable } from '@nestjs/common';
import { ASSIGNMENTS_OUTDATED, CLUSTER_POLICIES_CHANGED, CLUSTER_REMOVED } from '@gatehouse/clusters';
import { conflict } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';
import { EVALUATION_FINISHED, type FinishedEvaluation } from '@gatehouse/evaluations';
import { OnEvent } from '@gatehouse/events';
import { INVENTORY_COVERAGE_CHANGED } from '@gatehouse/inventory';
import { POLICY_SET_DELETING } from '@gatehouse/policies';
import { BasisCheckJob } from './basis-check.job.js';
import { ChangeChecks } from './change-checks.service.js';
import { findChanges, ofSets } from './change.store.js';
import { ReviewService } from './review.service.js';

@Injectable()
export class ChangeListener {
  constructor(
    private readonly checks: ChangeChecks,
    private readonly reviews: ReviewService,
    private readonly basisCheck: BasisCheckJob,
  ) {}

  @OnEvent(EVALUATION_FINISHED, { order: 10 })
  async finishChecks(tx: Tx, evaluation: FinishedEvaluation): Promise<void> {
    const [change] = await findChanges(tx, { where: { evaluationId: evaluation.id, state: 'EVALUATING' } });
    if (!change) return;
    await this.checks.finish(tx, change, evaluation);
    if (change.reevaluation?.release) await this.reviews.releaseAsRequested(tx, change, change.reevaluation.release);
    // The basis may have moved while the evaluation ran.
    await this.basisCheck.request(tx);
  }

  @OnEvent(ASSIGNMENTS_OUTDATED, { order: 30 })
  checkBasesOfNewTargets(tx: Tx): Promise<void> {
    return this.basisCheck.request(tx);
  }

  @OnEvent(CLUSTER_POLICIES_CHANGED, { order: 20 })
  checkBasesOfNewPolicies(tx: Tx): Promise<void> {
    return this.basisCheck.request(tx);
  }

  @OnEvent(INVENTORY_COVERAGE_CHANGED, { order: 10 })
  checkBasesOfNewInventory(tx: Tx): Promise<void> {
    return this.basisCheck.request(tx);
  }

  @OnEvent(CLUSTER_REMOVED, { order: 40 })
  checkBasesWithoutCluster(tx: Tx): Promise<void> {
    return this.basisCheck.request(tx);
  }

  @OnEvent(POLICY_SET_DELETING, { order: 10 })
  async refuseWhileReferred(tx: Tx, { name }: { name: string }): Promise<void> {
    if (await tx.change.count({ where: ofSets([name]) })) {
      throw conflict(
        `Changes refer to "${name}", so it stays on record. To take it off clusters, propose to retire it.`,
      );
    }
  }
}
