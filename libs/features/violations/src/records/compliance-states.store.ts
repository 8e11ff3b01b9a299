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
  type Checkpoint,
  addToDailyTotals,
} from './checkpoint.store.js';
import { countLevelFor } from './cluster-counts.js';

type ComplianceState = Omit<Row.Standing, 'tenantId' | 'clusterId' | 'constraintId'>;

export interface ConstraintTotals {
  open: number;
  exempted: number;
  occurrences: number;
  unknownObjects: number;
}

/** Unknown is never compliant: that takes a whole evaluation, or a whole audit, that found nothing. */
export function complianceStateOf(
  totals: ConstraintTotals,
  evaluated?: EvaluatedConstraint,
  audit?: AuditedConstraint,
): ComplianceState {
  const { open, exempted, unknownObjects } = totals;
  const unknownResults = unknownObjects > 0 ? `${unknownObjects} of its objects could not be judged.` : null;
  const reason = evaluated
    ? (evaluated.gap ?? unknownResults)
    : 'Gatehouse does not manage it, so only its audit is known.';
  const evaluatedTotal = reason ? null : totals.occurrences;
  const auditTotal = audit?.total ?? null;
  const truncated = reason !== null && audit !== undefined && audit.listed < (audit.total ?? Infinity);
  const violated = open > 0 || (reason !== null && (auditTotal ?? 0) > 0);
  const status = violated ? 'VIOLATED' : evaluatedTotal === 0 || auditTotal === 0 ? 'COMPLIANT' : 'UNKNOWN';
  const agrees = evaluatedTotal === null || auditTotal === null ? null : evaluatedTotal === auditTotal;
  return { open, exempted, unknownObjects, evaluatedTotal, auditTotal, agrees, truncated, status, reason };
}

const COLUMNS: Columns<ComplianceState> = {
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
const NOTHING: ConstraintTotals = { open: 0, exempted: 0, occurrences: 0, unknownObjects: 0 };

/** By constraint key. The row without one counts the objects that are in violation or unjudged, as `open`. */
async function readConstraintTotals(tx: Tx, clusterId: number): Promise<Map<string | null, ConstraintTotals>> {
  const rows = await tx.$queryRaw<(ConstraintTotals & { key: string | null })[]>`
    SELECT (SELECT kind || '/' || name FROM known_constraints WHERE id = constraint_id) AS key, sum(open)::int AS open,
           sum(exempted)::int AS exempted, sum(occurrences)::int AS occurrences, sum(unknown)::int AS "unknownObjects"
    FROM (
      SELECT constraint_id, count * (state = 'OPEN')::int AS open, count * (state = 'EXEMPTED')::int AS exempted,
             occurrences * (state = 'OPEN')::int AS occurrences, 0 AS unknown
      FROM violation_counts
      WHERE cluster_id = ${clusterId} AND grain = ${countLevelFor(['constraint'])} AND state IN ('OPEN', 'EXEMPTED')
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
export async function saveComplianceStates(
  tx: Tx,
  checkpoint: Checkpoint,
  objects = checkpoint.objects,
): Promise<void> {
  const { clusterId, evaluated, audits } = checkpoint;
  const totalsByConstraint = await readConstraintTotals(tx, clusterId);
  const states = [...new Map<string, { id: number }>([...audits, ...evaluated])].map(([key, { id }]) => ({
    id,
    ...complianceStateOf(totalsByConstraint.get(key) ?? NOTHING, evaluated.get(key), audits.get(key)),
  }));
  for (const [key, constraint] of evaluated)
    constraint.unknownObjects = totalsByConstraint.get(key)?.unknownObjects || undefined;
  const compliantObjects = Math.max(0, objects - (totalsByConstraint.get(null)?.open ?? 0));
  const howMany = (test: (standing: ComplianceState) => boolean): number => states.filter(test).length;

  await writeTogether(tx, [
    Prisma.sql`
      DELETE FROM standings
      WHERE cluster_id = ${clusterId} AND constraint_id <> ALL(${sqlArray(
        'int',
        states.map(({ id }) => id),
      )})`,
    Prisma.sql`
      INSERT INTO standings (tenant_id, cluster_id, constraint_id, ${columnNames(COLUMNS)})
      SELECT ${tx.tenantId}, ${clusterId}, * FROM (
        SELECT * FROM ${givenRows(states, { constraint_id: ['int', ({ id }) => id], ...COLUMNS })}
        EXCEPT SELECT constraint_id, ${columnNames(COLUMNS)} FROM standings WHERE cluster_id = ${clusterId}
      ) news
      ON CONFLICT (cluster_id, constraint_id) DO UPDATE SET (${columnNames(COLUMNS)}) = (${columnNames(COLUMNS, 'excluded')})`,
    addToDailyTotals(tx, clusterId, {
      objects: objects - checkpoint.objects,
      compliantObjects: compliantObjects - checkpoint.compliantObjects,
    }),
    Prisma.sql`
      UPDATE violation_ledgers SET
        inventory_revision = ${checkpoint.inventoryRevision}, basis = ${checkpoint.basis}, bundle_digest = ${checkpoint.bundleDigest},
        evaluated_at = ${checkpoint.evaluatedAt}, audit_observed_at = ${checkpoint.auditObservedAt},
        evaluated = ${encodeMap(evaluated)}, audits = ${encodeMap(audits)},
        objects = ${objects}, compliant_objects = ${compliantObjects},
        violated_constraints = ${howMany(({ status }) => status === 'VIOLATED')},
        unknown_constraints = ${howMany(({ status }) => status === 'UNKNOWN')},
        truncated = ${howMany(({ truncated }) => truncated)}, disagreeing = ${howMany(({ agrees }) => agrees === false)}
      WHERE cluster_id = ${clusterId}`,
  ]);
}
