import { Injectable } from '@nestjs/common';
import { Database, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { dayOf, type ViolationState, type ViolationRecord } from './violation-record.js';

/** What has too many values to be summed over a whole fleet's counts. These names are stored. */
export type FleetCountTopic = 'MESSAGE' | 'WORKLOAD' | 'DAY';

export type FleetCounted = Pick<ViolationRecord, 'state' | 'message' | 'namespace' | 'workload' | 'day'>;
/** Selects a `Tallied` from `violations`. */
export const FLEET_COUNTED_COLUMNS = Prisma.sql`state, message, namespace, workload, first_seen_at::date::text AS day`;

/** Each holds the changes of up to 5,000 violations. */
const BATCHES_AT_A_TIME = 200;
/** The first key of the advisory lock that lets one process at a time add up a tenant's changes. */
const FLEET_COUNTS_LOCK = 7;

/** Postgres keeps this function as it is, because hash partitions depend on it. */
export const hashOf = (column: string): Prisma.Sql => Prisma.raw(`hashtextextended(${column}, 0)`);

/** By namespace and value. */
type Sums = Map<string, Map<string, number>>;

function add(sums: Sums, namespace: string, value: string, count: number): void {
  let values = sums.get(namespace);
  if (!values) sums.set(namespace, (values = new Map()));
  values.set(value, (values.get(value) ?? 0) + count);
}

function batchOf(tx: Tx, topic: string, state: ViolationState, sums: Sums): Prisma.Sql[] {
  const [namespaces, texts, counts]: [string[], string[], number[]] = [[], [], []];
  for (const [namespace, values] of sums) {
    for (const [value, count] of values) {
      if (count === 0) continue;
      namespaces.push(namespace);
      texts.push(value);
      counts.push(count);
    }
  }
  if (counts.length === 0) return [];
  const arrays = [sqlArray('text', namespaces), sqlArray('text', texts), sqlArray('int', counts)];
  return [Prisma.sql`(${tx.tenantId}, ${topic}, ${state}, ${Prisma.join(arrays)})`];
}

/** The write that takes some rows out of the tallies and puts others in, if that changes any. */
export function changeFleetCounts(
  tx: Tx,
  gone: FleetCounted[],
  come: FleetCounted[],
  now = new Date(),
): Prisma.Sql | false {
  const today = dayOf(now);
  const byState = new Map<ViolationState, Record<FleetCountTopic, Sums>>();
  const count = ({ state, message, namespace, workload, day = today }: FleetCounted, sign: number): void => {
    let topics = byState.get(state);
    if (!topics) byState.set(state, (topics = { MESSAGE: new Map(), WORKLOAD: new Map(), DAY: new Map() }));
    add(topics.MESSAGE, '', message, sign);
    add(topics.WORKLOAD, namespace, workload, sign);
    add(topics.DAY, '', day, sign);
  };
  for (const row of gone) count(row, -1);
  for (const row of come) count(row, 1);
  const batches = [...byState].flatMap(([state, topics]) =>
    Object.entries(topics).flatMap(([topic, sums]) => batchOf(tx, topic, state, sums)),
  );
  return (
    batches.length > 0 &&
    Prisma.sql`
      INSERT INTO violation_tally_changes (tenant_id, topic, state, namespaces, texts, counts) VALUES ${Prisma.join(batches)}`
  );
}

/** Selects the single changes of batches. */
export const UNPACKED = Prisma.sql`unnest(namespaces) AS namespace, unnest(texts) AS value, unnest(counts) AS count`;

/** Adds the changes to the tallies. Readers count both, so this changes only their speed. */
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
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${FLEET_COUNTS_LOCK}::int, ${tx.tenantId}::int)`;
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
