import { addTo, canonicalJson, chunksOf } from '@gatehouse/base';
import { columnNames, type Columns, givenRows, Prisma, type Row, sqlArray, type Tx } from '@gatehouse/database';
import { constraintRef } from '@gatehouse/violations';
import type { Impact, ImpactCounts } from '../evaluation.schema.js';
import type { NewImpactEntry } from './impact-entries.js';
import type { EvaluatedLoosening } from './reworked-constraints.js';

const ROWS_PER_STATEMENT = 5000;
const SHOWN_GAPS = 20;
const EXAMPLE_CLUSTERS = 5;

const COLUMNS: Columns<NewImpactEntry> = {
  type: ['text', ({ type }) => type],
  constraint_kind: ['text', ({ constraint }) => (constraint ? constraintRef(constraint).kind : '')],
  constraint_name: ['text', ({ constraint }) => (constraint ? constraintRef(constraint).name : '')],
  api_version: ['text', ({ resource }) => resource.apiVersion],
  kind: ['text', ({ resource }) => resource.kind],
  namespace: ['text', ({ resource }) => resource.namespace],
  name: ['text', ({ resource }) => resource.name],
  workload: ['text', ({ resource }) => resource.workload],
  action: ['text', ({ action }) => action],
  previous_action: ['text', ({ previousAction }) => previousAction],
  message: ['text', ({ message }) => message],
  detail: ['text', ({ detail }) => detail && JSON.stringify(detail)],
};

/** Joins `t`, a target, to `v`, the violations that were open when it was planned and that the change leaves alone. */
export const STORED_VIOLATIONS = Prisma.sql`
  evaluation_targets t, LATERAL (
    SELECT * FROM violations
    WHERE cluster_id = t.cluster_id AND state IN ('OPEN', 'RESOLVED') AND first_seen_at <= t.stored_at
      AND constraint_id = ANY(t.stored_ids) AND occurrences > 0
      AND (state = 'OPEN' OR (resolved_at > t.stored_at AND exemption_id IS NULL))
    OFFSET 0
  ) v`;

export async function addEntries(
  tx: Tx,
  evaluationId: number,
  clusterId: number,
  entries: NewImpactEntry[],
): Promise<void> {
  if (entries.length === 0) return;
  for (const rows of chunksOf(entries, ROWS_PER_STATEMENT)) {
    await tx.$executeRaw`
      INSERT INTO impact_entries (tenant_id, evaluation_id, cluster_id, ${columnNames(COLUMNS)})
      SELECT ${tx.tenantId}, ${evaluationId}, ${clusterId}, given.* FROM ${givenRows(rows, COLUMNS)}`;
  }
  const ofType = (type: NewImpactEntry['type']): NewImpactEntry[] => entries.filter((entry) => entry.type === type);
  const objectsIn = (some: NewImpactEntry[]): number => new Set(some.map(({ resource }) => resource.key)).size;
  await tx.$executeRaw`
    UPDATE evaluation_targets SET
      new = new + ${ofType('NEW').length}, resolved = resolved + ${ofType('RESOLVED').length},
      unchanged = unchanged + ${ofType('UNCHANGED').length}, unknown = unknown + ${ofType('UNKNOWN').length},
      mutated = mutated + ${ofType('MUTATED').length}, denied = denied + ${objectsIn(ofType('DENIED'))},
      newly_denied = newly_denied + ${objectsIn(ofType('DENIED').filter(({ detail }) => !detail?.alreadyDenied))},
      new_denials = new_denials + ${entries.filter(({ newlyDenies }) => newlyDenies).length}
    WHERE evaluation_id = ${evaluationId} AND cluster_id = ${clusterId}`;
}

export async function addLoosenings(
  tx: Tx,
  evaluationId: number,
  clusterId: number,
  loosenings: EvaluatedLoosening[],
): Promise<void> {
  if (loosenings.length === 0) return;
  await tx.$executeRaw`
    UPDATE evaluation_targets
    SET loosenings = ARRAY(SELECT DISTINCT unnest(loosenings || ${sqlArray('text', loosenings.map(canonicalJson))}) ORDER BY 1)
    WHERE evaluation_id = ${evaluationId} AND cluster_id = ${clusterId}`;
}

export function countsOf(targets: Row.EvaluationTarget[]): ImpactCounts {
  const sum = (of: (target: Row.EvaluationTarget) => number): number =>
    targets.reduce((total, one) => total + of(one), 0);
  return {
    newViolations: sum((target) => target.new),
    resolvedViolations: sum((target) => target.resolved),
    unchangedViolations: sum((target) => target.unchanged),
    deniedWorkloads: sum((target) => target.denied),
    mutatedObjects: sum((target) => target.mutated),
    newDenials: sum((target) => target.newDenials),
    newlyDeniedWorkloads: sum((target) => target.newlyDenied),
    unknownVerdicts: sum((target) => target.unknown),
  };
}

export function impactOf(evaluation: number, targets: Row.EvaluationTarget[]): Impact {
  const byReason = new Map<string, string[]>();
  for (const { gaps, clusterName } of targets) {
    for (const reason of gaps) addTo(byReason, reason, clusterName);
  }
  const counts = countsOf(targets);
  const staleClusters = targets.filter(({ stale }) => stale).length;
  const times = targets.flatMap(({ inventoryAt }) => inventoryAt ?? []);
  return {
    ...counts,
    evaluation,
    staleClusters,
    clusters: targets.length,
    objects: targets.reduce((sum, { objects }) => sum + objects, 0),
    complete: byReason.size + staleClusters + counts.unknownVerdicts === 0,
    incompleteClusters: targets.filter(({ gaps }) => gaps.length > 0).length,
    oldestInventoryAt: times.sort((a, b) => a.getTime() - b.getTime())[0] ?? null,
    gaps: [...byReason]
      .sort(([, a], [, b]) => b.length - a.length)
      .slice(0, SHOWN_GAPS)
      .map(([reason, names]) => ({
        reason,
        clusters: names.length,
        examples: names.sort().slice(0, EXAMPLE_CLUSTERS),
      })),
  };
}
