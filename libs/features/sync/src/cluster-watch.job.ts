import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { CLUSTER_STATUS_TOPIC, ClusterReader, markStaleLogged } from '@gatehouse/clusters';
import { Database, notify } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import { Every } from '@gatehouse/queue';

interface StalenessChange {
  tenantId: number;
  clusterId: number;
  name: string;
  stale: boolean;
  lastSeenAt: Date;
}

@Injectable()
export class ClusterWatchJob {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly clusters: ClusterReader,
  ) {}

  /** Logs each cluster that has fallen silent, and each that is back. */
  @Every('clusters.staleness', 10)
  async logStaleness(): Promise<void> {
    const changes = await this.db.acrossTenants.$queryRaw<StalenessChange[]>`
      SELECT c.tenant_id AS "tenantId", c.id AS "clusterId", name, NOT stale_logged AS stale, last_seen_at AS "lastSeenAt"
      FROM clusters c JOIN cluster_statuses ON cluster_id = c.id
      WHERE stale_logged <> (last_seen_at < CASE connection
        WHEN 'snapshot' THEN ${this.clusters.staleBefore('snapshot')}::timestamptz
        ELSE ${this.clusters.staleBefore('agent')}::timestamptz END)`;
    for (const { tenantId, clusterId, name, stale, lastSeenAt } of changes) {
      await this.db.inTenantExclusively(tenantId, async (tx) => {
        if (!(await markStaleLogged(tx, clusterId, stale))) return;
        const type = stale ? 'cluster.stale' : 'cluster.back';
        await this.events.append(tx, SYSTEM_ACTOR, { type, subject: { kind: 'cluster', name }, data: { lastSeenAt } });
        await notify(tx, CLUSTER_STATUS_TOPIC, [clusterId]);
      });
    }
  }

  @Every('drift.forget', 3600)
  async forgetOldDrift(): Promise<void> {
    await this.db.acrossTenants.$executeRaw`
      DELETE FROM drift USING tenants WHERE tenants.id = tenant_id AND detected_at < now() - make_interval(days => retention_days)`;
  }
}
