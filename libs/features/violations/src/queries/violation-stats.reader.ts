import { Injectable } from '@nestjs/common';
import { sqlArray, type Tx } from '@gatehouse/database';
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
    // An earlier row is looked up because `violating_since` is not enough: until Gatekeeper has a relaxed constraint, its
    // audit opens again what our evaluation has resolved. OFFSET 0 keeps that a lookup by resource.
    const [row] = await tx.$queryRaw<{ count: number }[]>`
      SELECT count(*)::int FROM violations v
      WHERE cluster_id = ANY(${sqlArray('int', clusterIds)}) AND state = 'OPEN' AND first_seen_at >= ${since}
        AND constraint_id = ANY(${sqlArray('int', constraintIds)}) AND coalesce(violating_since, first_seen_at) >= ${since}
        AND NOT EXISTS (
          SELECT FROM (SELECT * FROM violations WHERE resource_hash = v.resource_hash OFFSET 0) earlier
          WHERE (earlier.cluster_id, earlier.kind, earlier.namespace, earlier.name) = (v.cluster_id, v.kind, v.namespace, v.name)
            AND earlier.first_seen_at < ${since} AND (earlier.resolved_at IS NULL OR earlier.resolved_at >= ${since})
            AND (SELECT kind || '/' || name FROM known_constraints WHERE id = earlier.constraint_id)
              = (SELECT kind || '/' || name FROM known_constraints WHERE id = v.constraint_id)
          OFFSET 0)`;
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
