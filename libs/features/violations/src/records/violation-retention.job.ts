import { Injectable } from '@nestjs/common';
import { Database, Prisma, type Tx, writeTogether } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { lockCheckpoint } from './checkpoint.store.js';
import { atEveryLevel, type CountChange } from './cluster-counts.js';
import { changeFleetCounts, type FleetCounted, FLEET_COUNTED_COLUMNS } from './fleet-counts.store.js';
import { addToCounts } from './violation.store.js';

/** How far back a trend can go. */
export const TREND_DAYS = 366;
const ROWS_AT_A_TIME = 20_000;

/** Deletes resolved violations once they are older than their tenant keeps them. */
@Injectable()
export class ViolationRetentionJob {
  constructor(private readonly db: Database) {}

  @Every('expire-violations', 3600)
  async expire(): Promise<void> {
    for (const { id, retentionDays } of await this.db.acrossTenants.tenant.findMany()) {
      const before = new Date(Date.now() - retentionDays * 86_400_000);
      const clusters = await this.db.inTenant(id, async (tx) => {
        await tx.$executeRaw`DELETE FROM violation_days WHERE day < current_date - ${TREND_DAYS}::int`;
        return tx.$queryRaw<{ clusterId: number }[]>`
          SELECT DISTINCT cluster_id AS "clusterId" FROM violations WHERE ${isExpired(before)}`;
      });
      for (const { clusterId } of clusters) {
        while (await this.db.inTenant(id, (tx) => expireSome(tx, clusterId, before)));
      }
    }
  }
}

function isExpired(before: Date): Prisma.Sql {
  return Prisma.sql`state = 'RESOLVED' AND first_seen_at < ${before} AND resolved_at < ${before}`;
}

/** Returns whether there may be more. */
async function expireSome(tx: Tx, clusterId: number, before: Date): Promise<boolean> {
  if (!(await lockCheckpoint(tx, clusterId))) return false;
  const gone = await tx.$queryRaw<(CountChange & FleetCounted)[]>`
    DELETE FROM violations WHERE id = ANY(ARRAY(
      SELECT id FROM violations WHERE cluster_id = ${clusterId} AND ${isExpired(before)} LIMIT ${ROWS_AT_A_TIME}
    )) RETURNING ${FLEET_COUNTED_COLUMNS}, 0 AS level, action, constraint_id AS "constraintId", kind, -1 AS count, 0 AS occurrences`;
  await writeTogether(tx, [addToCounts(tx, clusterId, atEveryLevel(gone)), changeFleetCounts(tx, gone, [])]);
  await tx.$executeRaw`DELETE FROM violation_counts WHERE cluster_id = ${clusterId} AND count = 0`;
  return gone.length === ROWS_AT_A_TIME;
}
