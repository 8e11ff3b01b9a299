import {
  columnNames,
  type Columns,
  givenRows,
  Prisma,
  type Row,
  sqlArray,
  type Tx,
  writeTogether,
} from '@gatehouse/database';
import {
  type AuditedConstraint,
  encodeMap,
  type EvaluatedConstraint,
  type Ledger,
  moveToday,
} from './checkpoint.store.js';
import { grainFor } from './cluster-counts.js';

type Standing = Omit<Row.Standing, 'tenantId' | 'clusterId' | 'constraintId'>;

export interface Tally {
  open: number;
  exempted: number;
  occurrences: number;
  unknownObjects: number;
}

/** Unknown is never compliant: that takes a whole evaluation, or a whole audit, that found nothing. */
export function standingOf(tally: Tally, evaluated?: EvaluatedConstraint, audit?: AuditedConstraint): Standing {
  const { open, exempted, unknownObjects } = tally;
  const unjudged = unknownObjects > 0 ? `${unknownObjects} of its objects could not be judged.` : null;
  const reason = evaluated ? (evaluated.gap ?? unjudged) : 'Gatehouse does not manage it, so only its audit is known.';
  const evaluatedTotal = reason ? null : tally.occurrences;
  const auditTotal = audit?.total ?? null;
  const truncated = reason !== null && audit !== undefined && audit.listed < (audit.total ?? Infinity);
  const violated = open > 0 || (reason !== null && (auditTotal ?? 0) > 0);
  const status = violated ? 'VIOLATED' : evaluatedTotal === 0 || auditTotal === 0 ? 'COMPLIANT' : 'UNKNOWN';
  const agrees = evaluatedTotal === null || auditTotal === null ? null : evaluatedTotal === auditTotal;
  return { open, exempted, unknownObjects, evaluatedTotal, auditTotal, agrees, truncated, status, reason };
}

const COLUMNS: Columns<Standing> = {
  open: ['int', (row) => row.open],
  exempted: ['int', (row) => row.exempted],
  unknown_objects: ['int', (row) => row.unknownObjects],
  evaluated_total: ['int', (row) => row.evaluatedTotal],
  audit_total: ['int', (row) => row.auditTotal],
  agrees: ['boolean', (row) => row.agrees],
  truncated: ['boolean', (row) => row.truncated],
  status: ['text', (row) => row.status],
  reason: ['text', (row) => row.reason],
};
const NOTHING: Tally = { open: 0, exempted: 0, occurrences: 0, unknownObjects: 0 };

/** By constraint key. The row without one counts the objects that are in violation or unjudged, as `open`. */
async function readTallies(tx: Tx, clusterId: number): Promise<Map<string | null, Tally>> {
  const rows = await tx.$queryRaw<(Tally & { key: string | null })[]>`
    SELECT (SELECT kind || '/' || name FROM known_constraints WHERE id = constraint_id) AS key, sum(open)::int AS open,
           sum(exempted)::int AS exempted, sum(occurrences)::int AS occurrences, sum(unknown)::int AS "unknownObjects"
    FROM (
      SELECT constraint_id, count * (state = 'OPEN')::int AS open, count * (state = 'EXEMPTED')::int AS exempted,
             occurrences * (state = 'OPEN')::int AS occurrences, 0 AS unknown
      FROM violation_counts
      WHERE cluster_id = ${clusterId} AND grain = ${grainFor(['constraint'])} AND state IN ('OPEN', 'EXEMPTED')
      UNION ALL
      SELECT constraint_id, 0, 0, 0, count(*) FROM unknown_verdicts WHERE cluster_id = ${clusterId} GROUP BY 1
      UNION ALL
      SELECT 0, count(*), 0, 0, 0 FROM (
        SELECT resource_hash FROM violations WHERE cluster_id = ${clusterId} AND state = 'OPEN'
        UNION SELECT resource_hash FROM unknown_verdicts WHERE cluster_id = ${clusterId}
      ) failing
    ) parts GROUP BY 1`;
  return new Map(rows.map((row) => [row.key, row]));
}

/** Stores the locked ledger, and with it how the cluster now stands with each constraint. */
export async function settle(tx: Tx, ledger: Ledger, objects = ledger.objects): Promise<void> {
  const { clusterId, evaluated, audits } = ledger;
  const tallies = await readTallies(tx, clusterId);
  const standings = [...new Map<string, { id: number }>([...audits, ...evaluated])].map(([key, { id }]) => ({
    id,
    ...standingOf(tallies.get(key) ?? NOTHING, evaluated.get(key), audits.get(key)),
  }));
  for (const [key, constraint] of evaluated) constraint.unknownObjects = tallies.get(key)?.unknownObjects || undefined;
  const compliantObjects = Math.max(0, objects - (tallies.get(null)?.open ?? 0));
  const howMany = (test: (standing: Standing) => boolean): number => standings.filter(test).length;

  await writeTogether(tx, [
    Prisma.sql`
      DELETE FROM standings
      WHERE cluster_id = ${clusterId} AND constraint_id <> ALL(${sqlArray(
        'int',
        standings.map(({ id }) => id),
      )})`,
    Prisma.sql`
      INSERT INTO standings (tenant_id, cluster_id, constraint_id, ${columnNames(COLUMNS)})
      SELECT ${tx.tenantId}, ${clusterId}, * FROM (
        SELECT * FROM ${givenRows(standings, { constraint_id: ['int', ({ id }) => id], ...COLUMNS })}
        EXCEPT SELECT constraint_id, ${columnNames(COLUMNS)} FROM standings WHERE cluster_id = ${clusterId}
      ) news
      ON CONFLICT (cluster_id, constraint_id) DO UPDATE SET (${columnNames(COLUMNS)}) = (${columnNames(COLUMNS, 'excluded')})`,
    moveToday(tx, clusterId, {
      objects: objects - ledger.objects,
      compliantObjects: compliantObjects - ledger.compliantObjects,
    }),
    Prisma.sql`
      UPDATE violation_ledgers SET
        inventory_revision = ${ledger.inventoryRevision}, basis = ${ledger.basis}, bundle_digest = ${ledger.bundleDigest},
        evaluated_at = ${ledger.evaluatedAt}, audit_observed_at = ${ledger.auditObservedAt},
        evaluated = ${encodeMap(evaluated)}, audits = ${encodeMap(audits)},
        objects = ${objects}, compliant_objects = ${compliantObjects},
        violated_constraints = ${howMany(({ status }) => status === 'VIOLATED')},
        unknown_constraints = ${howMany(({ status }) => status === 'UNKNOWN')},
        truncated = ${howMany(({ truncated }) => truncated)}, disagreeing = ${howMany(({ agrees }) => agrees === false)}
      WHERE cluster_id = ${clusterId}`,
  ]);
}
