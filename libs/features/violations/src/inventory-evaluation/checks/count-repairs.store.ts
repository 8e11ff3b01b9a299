import { Prisma, readMany, type Tx, writeTogether } from '@gatehouse/database';
import type { Checkpoint } from '../../records/checkpoint.store.js';
import { atEveryLevel, type CountChange, sumChanges } from '../../records/cluster-counts.js';
import { saveComplianceStates } from '../../records/compliance-states.store.js';
import { type FleetCountTopic, lockFleetCounts, UNPACKED } from '../../records/fleet-counts.store.js';
import { addToCounts } from '../../records/violation.store.js';

/** Makes a cluster's counts equal to its violations, under the checkpoint's lock. Returns how many differed. */
export async function repairClusterCounts(tx: Tx, { clusterId }: Checkpoint): Promise<number> {
  const columns = Prisma.sql`state, action, constraint_id AS "constraintId", kind, namespace`;
  const actual = await readMany<CountChange>(
    tx,
    Prisma.sql`
      SELECT ${columns}, first_seen_at::date::text AS day, 0 AS level, count(*),
             sum(occurrences * (last_seen_at IS NULL)::int) AS occurrences
      FROM violations WHERE cluster_id = ${clusterId} GROUP BY 1, 2, 3, 4, 5, 6`,
  );
  const negated = await readMany<CountChange>(
    tx,
    Prisma.sql`
      SELECT ${columns}, day, grain AS level, -count AS count, -occurrences AS occurrences
      FROM violation_counts WHERE cluster_id = ${clusterId}`,
  );
  const differences = sumChanges([...atEveryLevel(actual), ...negated]);
  await writeTogether(tx, [differences.length > 0 && addToCounts(tx, clusterId, differences)]);
  return differences.length;
}

/** Computes a cluster's compliance states and totals again, under the checkpoint's lock. Returns how many differed. */
export async function repairComplianceStates(tx: Tx, checkpoint: Checkpoint, objects: number): Promise<number> {
  const read = async (): Promise<Map<number, string>> => {
    const rows = await tx.$queryRaw<{ id: number; state: string }[]>`
      SELECT constraint_id AS id, s::text AS state FROM standings s WHERE cluster_id = ${checkpoint.clusterId}
      UNION ALL
      SELECT 0, (objects, compliant_objects, violated_constraints, unknown_constraints, truncated, disagreeing)::text
      FROM violation_ledgers WHERE cluster_id = ${checkpoint.clusterId}`;
    return new Map(rows.map(({ id, state }) => [id, state]));
  };
  const before = await read();
  await saveComplianceStates(tx, checkpoint, objects);
  const after = await read();
  return [...new Set([...before.keys(), ...after.keys()])].filter((id) => before.get(id) !== after.get(id)).length;
}

/** The `namespace` and `value` that a violation is counted under. */
export const FLEET_COUNT_KEYS: Record<FleetCountTopic, Prisma.Sql> = {
  MESSAGE: Prisma.sql`'' AS namespace, message AS value`,
  WORKLOAD: Prisma.sql`namespace, workload AS value`,
  DAY: Prisma.sql`'' AS namespace, first_seen_at::date::text AS value`,
};

/**
 * Appends the difference between a tenant's violations and one topic's fleet counts, and returns how many differed.
 * Writers need not wait: one statement sees each of them whole or not at all, and differences add up in any order.
 */
export async function repairFleetCounts(tx: Tx, topic: FleetCountTopic): Promise<number> {
  await lockFleetCounts(tx);
  const [row] = await tx.$queryRaw<{ count: number }[]>`
    WITH differences AS (
      SELECT state, namespace, value, sum(count)::int AS count FROM (
        SELECT state, ${FLEET_COUNT_KEYS[topic]}, 1 AS count FROM violations
        UNION ALL SELECT state, namespace, value, -count FROM violation_tallies WHERE topic = ${topic}
        UNION ALL SELECT state, namespace, value, -count
                  FROM (SELECT state, ${UNPACKED} FROM violation_tally_changes WHERE topic = ${topic}) pending
      ) parts GROUP BY 1, 2, 3 HAVING sum(count) <> 0
    ), appended AS (
      INSERT INTO violation_tally_changes (tenant_id, topic, state, namespaces, texts, counts)
      SELECT ${tx.tenantId}, ${topic}, state, array_agg(namespace), array_agg(value), array_agg(count)
      FROM differences GROUP BY state
    )
    SELECT count(*)::int FROM differences`;
  return row?.count ?? 0;
}
