import { Injectable } from '@nestjs/common';
import { ASSIGNMENTS_OUTDATED } from '@gatehouse/clusters';
import { Database, type Tx } from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import { defineJob, Handles, type Job, Outbox } from '@gatehouse/queue';

const REASSIGN_CLUSTER = defineJob<{ clusterId: number }>('reassign-cluster', { queue: 'control' });

/** Reassigns a cluster for a transaction that does not hold the tenant's lock, such as a snapshot's upload. */
@Injectable()
export class ReassignmentJob {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly domainEvents: DomainEvents,
  ) {}

  request(tx: Tx, clusterId: number): Promise<void> {
    return this.outbox.add(tx, REASSIGN_CLUSTER, { payload: { clusterId }, key: clusterId });
  }

  @Handles(REASSIGN_CLUSTER)
  async reassign({ tenantId, payload: { clusterId } }: Job<{ clusterId: number }>): Promise<void> {
    await this.db.inTenantExclusively(tenantId, (tx) =>
      this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [clusterId] }),
    );
  }
}
