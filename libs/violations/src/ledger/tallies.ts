import { Injectable } from '@nestjs/common';
import { Database, Prisma, type Tx } from '@gatehouse/database';
import { columnNames, givenRows, sqlArray, type Columns } from '@gatehouse/inventory';
import { Every } from '@gatehouse/queue';
import type { State, Tracked } from './tracked.js';

/** What has too many values to be counted for each cluster. These names are stored. */
export type Topic = 'MESSAGE' | 'WORKLOAD' | 'DAY';

export type Tallied = Pick<Tracked, 'state' | 'message' | 'namespace' | 'workload' | 'day'>;
/** Selects a `Tallied` from `violations`. */
export const TALLIED = Prisma.sql`state, message, namespace, workload, first_seen_at::date::text AS day`;

interface Change {
  topic: Topic;
  state: State;
  namespace: string;
  value: string;
  count: number;
}

const COLUMNS: Columns<Change> = {
  topic: ['text', ({ topic }) => topic],
  state: ['text', ({ state }) => state],
  namespace: ['text', ({ namespace }) => namespace],
  value: ['text', ({ value }) => value],
  count: ['int', ({ count }) => count],
};
const CHANGES_AT_A_TIME = 50_000;
/** The first key of the advisory lock that lets one process at a time add up a tenant's changes. */
const TALLY_LOCK = 7;

/** Postgres keeps this function as it is, because hash partitions depend on it. */
export const hashOf = (column: string): Prisma.Sql => Prisma.raw(`hashtextextended(${column}, 0)`);

/** The write that takes some rows out of the tallies and puts others in, if that changes any. */
export function retally(tx: Tx, gone: Tallied[], come: Tallied[], now = new Date()): Prisma.Sql | false {
  const today = now.toISOString().slice(0, 10);
  const sums = new Map<string, Change>();
  const add = (topic: Topic, state: State, namespace: string, value: string, count: number): void => {
    const key = `${topic} ${state} ${namespace}\0${value}`;
    const known = sums.get(key);
    if (known) known.count += count;
    else sums.set(key, { topic, state, namespace, value, count });
  };
  for (const [rows, count] of [
    [gone, -1],
    [come, 1],
  ] as const) {
    for (const { state, message, namespace, workload, day = today } of rows) {
      add('MESSAGE', state, '', message, count);
      add('WORKLOAD', state, namespace, workload, count);
      add('DAY', state, '', day, count);
    }
  }
  const changes = [...sums.values()].filter(({ count }) => count !== 0);
  return (
    changes.length > 0 &&
    Prisma.sql`
      INSERT INTO violation_tally_changes (tenant_id, ${columnNames(COLUMNS)})
      SELECT ${tx.tenantId}, given.* FROM ${givenRows(changes, COLUMNS)}`
  );
}

const about = (topic: Topic, states: State[]): Prisma.Sql =>
  Prisma.sql`topic = ${topic} AND state = ANY(${sqlArray('text', states)})`;

/** `namespace`, `value` and `count`, once for each state and value that has or had violations. */
export function talliesOf(topic: Topic, states: State[]): Prisma.Sql {
  return Prisma.sql`
    SELECT namespace, coalesce(t.value, c.value) AS value, coalesce(t.count, 0) + coalesce(c.count, 0) AS count
    FROM (SELECT * FROM violation_tallies WHERE ${about(topic, states)}) t FULL JOIN (
      SELECT ${hashOf('value')} AS hash, state, namespace, value, sum(count) AS count
      FROM violation_tally_changes WHERE ${about(topic, states)} GROUP BY state, namespace, value
    ) c USING (hash, state, namespace)`;
}

/** `hash` and `count` of the messages that hold the text, in any case. The counts of one message are to be summed. */
export function messagesWith(text: string, states: State[]): Prisma.Sql {
  return Prisma.sql`
    SELECT hash, count FROM violation_tallies
    WHERE ${about('MESSAGE', states)} AND strpos(coalesce(folded, value), lower(${text})) > 0
    UNION ALL
    SELECT ${hashOf('value')}, count FROM violation_tally_changes
    WHERE ${about('MESSAGE', states)} AND strpos(lower(value), lower(${text})) > 0`;
}

/** Adds the changes to the tallies. Readers count both, so this changes only their speed. */
@Injectable()
export class Tallies {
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
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${TALLY_LOCK}::int, ${tx.tenantId}::int)`;
  const [row] = await tx.$queryRaw<{ taken: number; emptied: boolean }[]>`
    WITH taken AS (
      DELETE FROM violation_tally_changes
      WHERE id <= (SELECT max(id) FROM (SELECT id FROM violation_tally_changes ORDER BY id LIMIT ${CHANGES_AT_A_TIME}) oldest)
      RETURNING *
    ), added AS (
      INSERT INTO violation_tallies AS t (tenant_id, topic, state, hash, namespace, value, folded, count)
      SELECT ${tx.tenantId}, topic, state, ${hashOf('value')} AS hash, namespace, min(value),
             CASE WHEN topic = 'MESSAGE' THEN nullif(lower(min(value)), min(value)) END, sum(count)
      FROM taken GROUP BY topic, state, hash, namespace ORDER BY topic, state, hash
      ON CONFLICT (tenant_id, topic, state, hash, namespace) DO UPDATE SET count = t.count + excluded.count
      RETURNING count
    )
    SELECT (SELECT count(*)::int FROM taken) AS taken, EXISTS (SELECT FROM added WHERE count = 0) AS emptied`;
  if (row?.emptied) await tx.$executeRaw`DELETE FROM violation_tallies WHERE count = 0`;
  return (row?.taken ?? 0) >= CHANGES_AT_A_TIME;
}
