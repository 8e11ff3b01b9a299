import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { AssignmentService, type Loosening } from '@gatehouse/assignments';
import { type Approval, CHANGE_APPROVED, findReleased, loadReleases } from '@gatehouse/changes';
import {
  ASSIGNMENTS_OUTDATED,
  CLUSTER_MOVING,
  CLUSTER_REMOVED,
  CLUSTER_REPORTED,
  type ClusterMove,
  type OutdatedClusters,
} from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { EVALUATION_FINISHED, type FinishedEvaluation } from '@gatehouse/evaluations';
import { EventLog, OnEvent } from '@gatehouse/events';
import { PlanReader } from './plan.reader.js';
import { RolloutJob } from './rollout.job.js';
import { RolloutService } from './rollout.service.js';
import { WaveImpactService } from './wave-impact.service.js';

@Injectable()
export class RolloutListener {
  constructor(
    private readonly assignments: AssignmentService,
    private readonly job: RolloutJob,
    private readonly rollouts: RolloutService,
    private readonly plans: PlanReader,
    private readonly waveImpact: WaveImpactService,
    private readonly events: EventLog,
  ) {}

  @OnEvent(CHANGE_APPROVED, { order: 10 })
  release(tx: Tx, { actor, change, approvers }: Approval): Promise<void> {
    return this.rollouts.release(tx, actor, change, approvers);
  }

  @OnEvent(ASSIGNMENTS_OUTDATED, { order: 20 })
  async reassign(tx: Tx, { clusterIds, previousLabels, firstVersion, logged }: OutdatedClusters): Promise<void> {
    if (clusterIds.length === 0) return;
    const planner = this.assignments.planner(tx, await loadReleases(tx));
    const plans = await planner.plan(await planner.clusters(clusterIds), { previousLabels, firstVersion });
    // A withheld release or exemption that arrives now, because a rule was eased or a conflict is gone, may loosen.
    for (const plan of logged ? [] : plans) {
      const { loosenings } = await planner.summarize([plan]);
      if (loosenings.length === 0) continue;
      const subject = { kind: 'cluster', name: plan.cluster.name } as const;
      await this.events.append(tx, SYSTEM_ACTOR, { type: 'cluster.loosened', subject, data: { loosenings } });
    }
    await this.assignments.apply(tx, planner, plans);
    await this.job.driveSoon(tx, 'arrivals');
  }

  @OnEvent(CLUSTER_MOVING, { order: 10 })
  async tellLoosenings(tx: Tx, move: ClusterMove): Promise<Loosening[]> {
    return (await this.plans.ofCluster(tx, move)).loosenings;
  }

  @OnEvent(EVALUATION_FINISHED, { order: 20 })
  async continueAfterWaveEvaluation(tx: Tx, evaluation: FinishedEvaluation): Promise<void> {
    const [change] = await findReleased(tx, { release: { waveEvaluationId: evaluation.id } });
    if (!change) return;
    const haltReason = await this.waveImpact.finish(tx, change, evaluation);
    if (haltReason) await this.job.halt(tx, change, haltReason);
    else await this.job.drive(tx);
  }

  @OnEvent(CLUSTER_REMOVED, { order: 30 })
  stopWaitingForCluster(tx: Tx): Promise<void> {
    return this.job.driveSoon(tx, 'arrivals');
  }

  @OnEvent(CLUSTER_REPORTED, { order: 20 })
  async checkProgress(tx: Tx): Promise<void> {
    const rollingOut = await tx.change.count({ where: { tenantId: tx.tenantId, state: 'ROLLING_OUT' } });
    if (rollingOut > 0) await this.job.driveSoon(tx, 'reports');
  }
}
