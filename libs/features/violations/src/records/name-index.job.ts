import { Injectable } from '@nestjs/common';
import { Database, Prisma } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { lockCheckpoint } from './checkpoint.store.js';
import { listNames } from './name-index.store.js';

/** Drops duplicate and resolved names from the append-only `violation_names`. Only the speed of searches changes. */
@Injectable()
export class NameIndexJob {
  constructor(private readonly db: Database) {}

  @Every('pack-violation-names', 3600)
  async pack(): Promise<void> {
    const clusters = await this.db.acrossTenants.$queryRaw<{ tenantId: number; id: number }[]>`
      SELECT DISTINCT tenant_id AS "tenantId", cluster_id AS id FROM violation_names WHERE NOT packed`;
    for (const { tenantId, id } of clusters) {
      await this.db.inTenant(tenantId, async (tx) => {
        if (!(await lockCheckpoint(tx, id))) return;
        await tx.violationNames.deleteMany({ where: { clusterId: id } });
        const unresolved = Prisma.sql`violations WHERE cluster_id = ${id} AND state IN ('OPEN', 'EXEMPTED')`;
        await tx.$executeRaw(listNames(tx, id, unresolved, { packed: true }));
      });
    }
  }
}
