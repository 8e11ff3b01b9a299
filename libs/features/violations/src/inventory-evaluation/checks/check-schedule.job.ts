import { Injectable } from '@nestjs/common';
import { Database } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { InventoryEvaluator } from '../inventory-evaluator.job.js';
import { CHECK_SECONDS } from '../../records/checkpoint.store.js';
import type { FleetCountTopic } from '../../records/fleet-counts.store.js';
import { CheckMetrics } from './check-metrics.service.js';
import { FLEET_COUNT_KEYS, repairFleetCounts } from './count-repairs.store.js';

/** When all clusters are due at once, as after an upgrade, their checks are spread over this many minutes. */
const SPREAD_MINUTES = 360;

/** Has each cluster, and each tenant's fleet counts, checked once a day. */
@Injectable()
export class CheckScheduleJob {
  constructor(
    private readonly db: Database,
    private readonly evaluator: InventoryEvaluator,
    private readonly metrics: CheckMetrics,
  ) {}

  /** A check that does not finish is requested again after an hour. */
  @Every('check-violations', 60)
  async requestChecks(): Promise<void> {
    const due = await this.db.acrossTenants.$queryRaw<{ tenantId: number; clusterId: number }[]>`
      SELECT tenant_id AS "tenantId", cluster_id AS "clusterId" FROM violation_ledgers WHERE next_check_at <= now()
      ORDER BY next_check_at, cluster_id LIMIT (SELECT count(*) / ${SPREAD_MINUTES}::int + 1 FROM violation_ledgers)`;
    for (const { tenantId, clusterId } of due) {
      await this.db.inTenant(tenantId, async (tx) => {
        await tx.$executeRaw`
          UPDATE violation_ledgers SET check_requested = true, next_check_at = now() + interval '1 hour'
          WHERE cluster_id = ${clusterId}`;
        await this.evaluator.request(tx, [clusterId]);
      });
    }
  }

  @Every('check-fleet-counts', CHECK_SECONDS)
  async checkFleetCounts(): Promise<void> {
    for (const { id: tenantId } of await this.db.acrossTenants.tenant.findMany({ select: { id: true } })) {
      for (const topic of Object.keys(FLEET_COUNT_KEYS) as FleetCountTopic[]) {
        const repaired = await this.db.inTenant(tenantId, (tx) => repairFleetCounts(tx, topic));
        this.metrics.repaired({ tenantId }, 'fleet-counts', repaired);
      }
    }
  }
}
