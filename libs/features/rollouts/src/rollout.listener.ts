import { Injectable } from '@nestjs/common';
import { AssignmentService } from '@gatehouse/assignments';
import { type Approval, CHANGE_APPROVED, loadReleases } from '@gatehouse/changes';
import { ASSIGNMENTS_OUTDATED, CLUSTER_REMOVED, CLUSTER_REPORTED, type ClusterIds } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { RolloutJob } from './rollout.job.js';
import { RolloutService } from './rollout.service.js';

@Injectable()
export class RolloutListener {
  constructor(
    private readonly assignments: AssignmentService,
    private readonly job: RolloutJob,
    private readonly rollouts: RolloutService,
  ) {}

  @OnEvent(CHANGE_APPROVED, { order: 10 })
  release(tx: Tx, { actor, change, approvers }: Approval): Promise<void> {
    return this.rollouts.release(tx, actor, change, approvers);
  }

  @OnEvent(ASSIGNMENTS_OUTDATED, { order: 20 })
  async reassign(tx: Tx, { clusterIds }: ClusterIds): Promise<void> {
    if (clusterIds.length === 0) return;
    await this.assignments.reassign(tx, await loadReleases(tx), clusterIds);
    await this.job.driveSoon(tx, 'arrivals');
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
