import { Injectable } from '@nestjs/common';
import { sqlArray, type Tx } from '@gatehouse/database';
import { CHECKPOINT_TABLES } from '../records/checkpoint.store.js';
import { knownConstraints } from '../records/known-constraints.store.js';

/** What other features need to know of violations. */
@Injectable()
export class ViolationStatsReader {
  /** The sets' open violations that were first seen since then. One that only turned stricter is not new. */
  async countNew(
    tx: Tx,
    { clusterIds, policySets, since }: { clusterIds: number[]; policySets: string[]; since: Date },
  ): Promise<number> {
    const ofSet = [...(await knownConstraints(tx))].filter(([, constraint]) =>
      constraint.policySets.some((set) => policySets.includes(set)),
    );
    const [row] = await tx.$queryRaw<{ count: number }[]>`
      SELECT count(*)::int FROM violations
      WHERE cluster_id = ANY(${sqlArray('int', clusterIds)}) AND state = 'OPEN' AND first_seen_at >= ${since}
        AND constraint_id = ANY(${sqlArray(
          'int',
          ofSet.map(([id]) => id),
        )})`;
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
