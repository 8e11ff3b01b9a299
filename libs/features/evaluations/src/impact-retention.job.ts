import { Injectable } from '@nestjs/common';
import { Database } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';

/** Deletes the impact entries of old evaluations. */
@Injectable()
export class ImpactRetentionJob {
  constructor(private readonly db: Database) {}

  /** The counts stay for good; the entries go after the tenant's retention time, or at once if there is no result. */
  @Every('expire-impact-entries', 3600)
  async expireEntries(): Promise<void> {
    const due = await this.db.acrossTenants.$queryRaw<{ id: number; tenantId: number }[]>`
      SELECT e.id, tenant_id AS "tenantId" FROM evaluations e JOIN tenants t ON t.id = tenant_id
      WHERE NOT details_expired AND CASE WHEN state = 'SUCCEEDED'
        THEN finished_at < now() - make_interval(days => retention_days) ELSE finished_at IS NOT NULL END`;
    for (const { id, tenantId } of due) {
      await this.db.inTenant(tenantId, async (tx) => {
        await tx.impactEntry.deleteMany({ where: { evaluationId: id } });
        await tx.evaluationTarget.updateMany({ where: { evaluationId: id }, data: { storedIds: [], storedAt: null } });
        await tx.evaluation.updateMany({ where: { id }, data: { detailsExpired: true } });
      });
    }
  }
}
