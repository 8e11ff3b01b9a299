import { Injectable } from '@nestjs/common';
import { Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { CHECKPOINT_TABLES } from '../records/checkpoint.store.js';
import { knownConstraints } from '../records/known-constraints.store.js';

/** What other features need to know of violations. */
@Injectable()
export class ViolationStatsReader {
  /**
   * The sets' open violations whose objects did not violate the same constraint at the time `since`. So one that only
   * turned stricter, or has another message, is not new.
   */
  async countNew(
    tx: Tx,
    { clusterIds, policySets, since }: { clusterIds: number[]; policySets: string[]; since: Date },
  ): Promise<number> {
    const ofSet = [...(await knownConstraints(tx))].filter(([, constraint]) =>
      constraint.policySets.some((set) => policySets.includes(set)),
    );
    const constraintIds = ofSet.map(([id]) => id);
    // Earlier rows are read because `violating_since` is not enough: until Gatekeeper has a relaxed constraint, its audit
    // opens again what our evaluation has resolved. They are read in one scan and grouped with the recent ones, because
    // without statistics a lookup for each recent row would read the tenant's whole index each time.
    const columns = Prisma.sql`cluster_id, resource_hash, kind, namespace, name, constraint_id`;
    const [row] = await tx.$queryRaw<{ count: number }[]>`
      WITH recent AS MATERIALIZED (
        SELECT ${columns} FROM violations
        WHERE cluster_id = ANY(${sqlArray('int', clusterIds)}) AND state = 'OPEN' AND first_seen_at >= ${since}
          AND constraint_id = ANY(${sqlArray('int', constraintIds)}) AND coalesce(violating_since, first_seen_at) >= ${since}
      ), earlier AS (
        SELECT ${columns} FROM (
          SELECT * FROM violations WHERE resource_hash = ANY(ARRAY(SELECT resource_hash FROM recent)) OFFSET 0
        ) v WHERE first_seen_at < ${since} AND (resolved_at IS NULL OR resolved_at >= ${since})
      )
      SELECT coalesce(sum(count), 0)::int AS count FROM (
        SELECT count(*) FROM (SELECT *, true AS is_recent FROM recent UNION ALL SELECT *, false FROM earlier) v
        GROUP BY cluster_id, resource_hash, kind, namespace, name,
                 (SELECT k.kind || '/' || k.name FROM known_constraints k WHERE k.id = constraint_id)
        HAVING bool_and(is_recent)
      ) objects`;
    return row?.count ?? 0;
  }

  /** Whether what these clusters should enforce now has been evaluated. */
  async caughtUp(tx: Tx, clusterIds: number[]): Promise<boolean> {
    const behind = await tx.$queryRaw<unknown[]>`
      SELECT c.id FROM ${CHECKPOINT_TABLES} WHERE c.id = ANY(${sqlArray('int', clusterIds)}) AND l.basis <> evaluation_basis(c, s) LIMIT 1`;
    return behind.length === 0;
  }

  /** How many violations each exemption hides. */
  async exemptedCounts(tx: Tx, exemptionIds: number[]): Promise<Map<number, number>> {
    const rows = await tx.$queryRaw<{ id: number; count: number }[]>`
      SELECT exemption_id AS id, count(*)::int FROM violations
      WHERE state = 'EXEMPTED' AND exemption_id = ANY(${sqlArray('int', exemptionIds)}) GROUP BY 1`;
    return new Map([
      ...exemptionIds.map((id) => [id, 0] as const),
      ...rows.map(({ id, count }) => [id, count] as const),
    ]);
  }
}
