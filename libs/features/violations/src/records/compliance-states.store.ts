import { columnNames, type Columns, givenRows, Prisma, sqlArray, type Tx, writeTogether } from '@gatehouse/database';
import { addToDailyTotals, type Checkpoint, encodeMap } from './checkpoint.store.js';
import { countLevelFor } from './cluster-counts.js';
import { type ComplianceState, complianceStateOf, type ConstraintTotals } from './compliance-state.js';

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

/** Totals by constraint key. Under the key null, `open` counts the objects with a violation or an unknown verdict. */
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

/** Saves the locked checkpoint, and the cluster's compliance state for each constraint (the table `standings`). */
export async function saveComplianceStates(
  tx: Tx,
  checkpoint: Checkpoint,
  objects = checkpoint.objects,
): Promise<void> {
  const { clusterId, evaluated, audits } = checkpoint;
  const totalsByKey = await readConstraintTotals(tx, clusterId);
  const states = [...new Map<string, { id: number }>([...audits, ...evaluated])].map(([key, { id }]) => ({
    id,
    ...complianceStateOf(totalsByKey.get(key) ?? NOTHING, evaluated.get(key), audits.get(key)),
  }));
  for (const [key, constraint] of evaluated)
    constraint.unknownObjects = totalsByKey.get(key)?.unknownObjects || undefined;
  // Without a constraint, nothing shows that an object is compliant.
  const compliantObjects = states.length === 0 ? 0 : Math.max(0, objects - (totalsByKey.get(null)?.open ?? 0));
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
