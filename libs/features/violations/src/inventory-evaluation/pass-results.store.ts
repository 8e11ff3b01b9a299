import {
  columnNames,
  type Columns,
  type Database,
  givenRows,
  Prisma,
  sqlArray,
  type Tx,
  writeTogether,
} from '@gatehouse/database';
import { type Checkpoint, lockCheckpoint } from '../records/checkpoint.store.js';
import { isOfConstraints } from '../records/known-constraints.store.js';
import { resourceHash } from '../records/violation.store.js';
import type { BatchResult, UnknownFinding } from './batch-evaluator.service.js';
import type { Pass } from './pass-plan.js';

export const ROWS_PER_PAGE = 5000;

/** Ends a pass whose cluster is gone, or on which a later pass has begun, as happens when a job runs twice. */
export class SupersededError extends Error {}

/** Runs `work` under the checkpoint's lock, unless the pass is superseded: older results must not replace newer ones. */
export function withCheckpoint<T>(
  db: Database,
  { cluster, number }: Pass,
  work: (tx: Tx, checkpoint: Checkpoint) => Promise<T>,
): Promise<T> {
  return db.inTenant(cluster.tenantId, async (tx) => {
    const checkpoint = await lockCheckpoint(tx, cluster.id);
    if (checkpoint?.pass !== number) throw new SupersededError();
    return work(tx, checkpoint);
  });
}

const GROUP_KIND = Prisma.sql`left(v.api_version, greatest(strpos(v.api_version, '/') - 1, 0)) || '/' || v.kind`;

/** The condition that the inventory holds the object of the violation `v`. */
export const IS_IN_INVENTORY = Prisma.sql`EXISTS (SELECT FROM inventory_objects o
  WHERE o.cluster_id = v.cluster_id AND o.key = ${GROUP_KIND} || '/' || v.namespace || '/' || v.name)`;

/** The condition that the violation `v` is of one of the constraints, and on an object of none of the kinds. */
export function isOutsideKinds(constraintKeys: string[], kinds: string[]): Prisma.Sql {
  return Prisma.sql`(${isOfConstraints(constraintKeys)} AND ${GROUP_KIND} <> ALL(${sqlArray('text', kinds)}))`;
}

/** The condition that a row of `unknown_verdicts` is of the batch's objects and constraints. */
export function isOfBatch({ cluster, constraintIds }: Pass, { keys, constraintKeys }: BatchResult): Prisma.Sql {
  const ids = constraintKeys.map((key) => constraintIds.get(key) ?? 0);
  return Prisma.sql`cluster_id = ${cluster.id} AND key = ANY(${sqlArray('text', keys)})
    AND constraint_id = ANY(${sqlArray('int', ids)})`;
}

export function replaceUnknowns(tx: Tx, pass: Pass, batch: BatchResult): Promise<void> {
  const clusterId = pass.cluster.id;
  const columns: Columns<UnknownFinding> = {
    constraint_id: ['int', ({ constraintId }) => constraintId],
    resource_hash: ['bigint', ({ key }) => resourceHash(clusterId, key)],
    key: ['text', ({ key }) => key],
    api_version: ['text', ({ apiVersion }) => apiVersion],
    cause: ['text', ({ cause }) => cause],
    message: ['text', ({ message }) => message],
  };
  return writeTogether(tx, [
    Prisma.sql`DELETE FROM unknown_verdicts WHERE ${isOfBatch(pass, batch)}`,
    batch.unknowns.length > 0 &&
      Prisma.sql`
        INSERT INTO unknown_verdicts (tenant_id, cluster_id, ${columnNames(columns)})
        SELECT ${tx.tenantId}, ${clusterId}, given.* FROM ${givenRows(batch.unknowns, columns)}`,
  ]);
}
