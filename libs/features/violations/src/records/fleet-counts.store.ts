import { Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { dayOf, type ViolationRecord, type ViolationState } from './violation-record.js';

/** Groupings with too many values for per-cluster counts, kept fleet-wide in `violation_tallies`. The names are stored. */
export type FleetCountTopic = 'MESSAGE' | 'WORKLOAD' | 'DAY';

export type FleetCounted = Pick<ViolationRecord, 'state' | 'message' | 'namespace' | 'workload' | 'day'>;
/** Selects a `FleetCounted` from `violations`. */
export const FLEET_COUNTED_COLUMNS = Prisma.sql`state, message, namespace, workload, first_seen_at::date::text AS day`;

/** Safe to store: Postgres keeps `hashtextextended` stable, because hash partitions depend on it. */
export const hashOf = (column: string): Prisma.Sql => Prisma.raw(`hashtextextended(${column}, 0)`);

/** The first key of the advisory lock of `lockFleetCounts`. */
const FLEET_COUNTS_LOCK = 7;

/** Lets one process at a time add up or repair a tenant's fleet counts. Writers of violations do not take it. */
export async function lockFleetCounts(tx: Tx): Promise<void> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${FLEET_COUNTS_LOCK}::int, ${tx.tenantId}::int)`;
}

/** Counts by namespace, then by value. */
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

/** The statement that subtracts `gone` from the fleet counts and adds `come`, or false if no count changes. */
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
