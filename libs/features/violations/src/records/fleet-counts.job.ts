import { Injectable } from '@nestjs/common';
import { Database, type Tx } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { hashOf, lockFleetCounts, UNPACKED } from './fleet-counts.store.js';

/** Each batch holds the changes of up to 5,000 violations. */
const BATCHES_AT_A_TIME = 200;

/** Folds pending changes into the fleet counts. Readers sum both tables, so only their speed changes. */
@Injectable()
export class FleetCountsJob {
  constructor(private readonly db: Database) {}

  @Every('add-up-tallies', 20)
  async addUp(): Promise<void> {
    const tenants = await this.db.acrossTenants.$queryRaw<{ id: number }[]>`
      SELECT id FROM tenants t WHERE EXISTS (SELECT FROM violation_tally_changes WHERE tenant_id = t.id)`;
    for (const { id } of tenants) while (await this.db.inTenant(id, addUpSome));
  }
}

/** Returns whether there may be more. */
async function addUpSome(tx: Tx): Promise<boolean> {
  await lockFleetCounts(tx);
  const [row] = await tx.$queryRaw<{ taken: number; emptied: boolean }[]>`
    WITH taken AS (
      DELETE FROM violation_tally_changes
      WHERE id <= (SELECT max(id) FROM (SELECT id FROM violation_tally_changes ORDER BY id LIMIT ${BATCHES_AT_A_TIME}) oldest)
      RETURNING *
    ), added AS (
      INSERT INTO violation_tallies AS t (tenant_id, topic, state, hash, namespace, value, folded, count)
      SELECT ${tx.tenantId}, topic, state, ${hashOf('value')} AS hash, namespace, min(value),
             CASE WHEN topic = 'MESSAGE' THEN nullif(lower(min(value)), min(value)) END, sum(count)
      FROM (SELECT topic, state, ${UNPACKED} FROM taken) changes GROUP BY topic, state, hash, namespace ORDER BY topic, state, hash
      ON CONFLICT (tenant_id, topic, state, hash, namespace) DO UPDATE SET count = t.count + excluded.count
      RETURNING count
    )
    SELECT (SELECT count(*)::int FROM taken) AS taken, EXISTS (SELECT FROM added WHERE count = 0) AS emptied`;
  if (row?.emptied) await tx.$executeRaw`DELETE FROM violation_tallies WHERE count = 0`;
  return (row?.taken ?? 0) >= BATCHES_AT_A_TIME;
}
