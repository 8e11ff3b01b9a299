import { Prisma, type RowRange, type RowsInRange, sqlArray, type Tx } from '@gatehouse/database';
import { type FleetCountTopic, hashOf, UNPACKED } from '../records/fleet-counts.store.js';
import type { ViolationState } from '../records/violation-record.js';

const about = (topic: FleetCountTopic, states: ViolationState[]): Prisma.Sql =>
  Prisma.sql`topic = ${topic} AND state = ANY(${sqlArray('text', states)})`;

const changesOf = (topic: FleetCountTopic, states: ViolationState[]): Prisma.Sql =>
  Prisma.sql`SELECT ${UNPACKED} FROM violation_tally_changes WHERE ${about(topic, states)}`;

/** `namespace`, `value` and `count` for each value that has violations in any of the states. */
export function fleetCountsOf(topic: FleetCountTopic, states: ViolationState[]): Prisma.Sql {
  return Prisma.sql`
    SELECT namespace, value, sum(count) AS count FROM (
      SELECT namespace, value, count FROM violation_tallies WHERE ${about(topic, states)} UNION ALL ${changesOf(topic, states)}
    ) parts GROUP BY namespace, value HAVING sum(count) > 0`;
}

export interface FleetCount {
  namespace: string;
  value: string;
  count: number;
}

/** A range of one state's fleet counts, largest first. It reads little more than the range and the pending changes. */
export async function largestFleetCounts(
  tx: Tx,
  topic: FleetCountTopic,
  state: ViolationState,
  { start, size }: RowRange,
): Promise<RowsInRange<FleetCount>> {
  // Not `about`: the index is in the order of the counts only for a state that is compared with `=`.
  const stored = Prisma.sql`violation_tallies t WHERE topic = ${topic} AND state = ${state}`;
  const order = Prisma.sql`ORDER BY count DESC, namespace, value`;
  const [row] = await tx.$queryRaw<{ items: FleetCount[] | null; total: number }[]>`
    WITH changed AS MATERIALIZED (
      SELECT namespace, value, sum(count) AS change,
             coalesce((SELECT count FROM ${stored} AND hash = ${hashOf('c.value')} AND t.namespace = c.namespace), 0) AS was
      FROM (${changesOf(topic, [state])}) c GROUP BY namespace, value
    ), candidates AS (
      (SELECT namespace, value, count FROM ${stored} AND count > 0 ${order}
       LIMIT (SELECT count(*) FROM changed WHERE was > 0) + ${start} + ${size})
      EXCEPT SELECT namespace, value, was FROM changed
      UNION ALL SELECT namespace, value, was + change FROM changed WHERE was + change > 0
    )
    SELECT ((SELECT count(*) FROM ${stored} AND count > 0)
            + (SELECT coalesce(sum((was + change > 0)::int - (was > 0)::int), 0) FROM changed))::int AS total,
           (SELECT json_agg(part ${order}) FROM (SELECT * FROM candidates ${order} OFFSET ${start} LIMIT ${size}) part) AS items`;
  return { items: row?.items ?? [], total: row?.total ?? 0 };
}

/** `hash` and `count` of the messages that hold the text, in any case. The counts of one message are to be summed. */
export function messagesWith(text: string, states: ViolationState[]): Prisma.Sql {
  return Prisma.sql`
    SELECT hash, count FROM violation_tallies
    WHERE ${about('MESSAGE', states)} AND strpos(coalesce(folded, value), lower(${text})) > 0
    UNION ALL
    SELECT ${hashOf('value')}, count FROM (${changesOf('MESSAGE', states)}) changes
    WHERE strpos(lower(value), lower(${text})) > 0`;
}
