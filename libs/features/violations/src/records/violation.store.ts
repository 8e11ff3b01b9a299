import { crc32 } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import { chunksOf } from '@gatehouse/base';
import {
  columnNames,
  type Columns,
  givenRows,
  notify,
  Prisma,
  sqlArray,
  type Tx,
  writeTogether,
} from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import { refKey } from '@gatehouse/protocol';
import { VIOLATIONS_OPENED } from '../violations.events.js';
import { addToDailyTotals, type Checkpoint, nextCheckTime, VIOLATIONS_TOPIC } from './checkpoint.store.js';
import { type CountChange, countChanges } from './cluster-counts.js';
import { changeFleetCounts, FLEET_COUNTED_COLUMNS, type FleetCounted, hashOf } from './fleet-counts.store.js';
import { isOfConstraints } from './known-constraints.store.js';
import { listNames } from './name-index.store.js';
import type { ViolationEdit, ViolationRecord } from './violation-record.js';

const ROWS_PER_STATEMENT = 5000;

const CHANGEABLE: Columns<ViolationRecord> = {
  constraint_id: ['int', (row) => row.constraintId],
  occurrences: ['int', (row) => row.occurrences],
  audited: ['boolean', (row) => row.audited],
  state: ['text', (row) => row.state],
  action: ['text', (row) => row.action],
  message: ['text', (row) => row.message],
  workload: ['text', (row) => row.workload],
  api_version: ['text', (row) => row.apiVersion],
  exemption_id: ['int', (row) => row.exemptionId],
};
const ENDING: Columns<ViolationRecord> = {
  last_seen_at: ['timestamptz', (row) => row.lastSeenAt],
  resolved_at: ['timestamptz', (row) => row.resolvedAt],
};
const MESSAGE_HASH = hashOf('given.message');
const COUNT_COLUMNS: Columns<CountChange> = {
  grain: ['int', (change) => change.level],
  state: ['text', (change) => change.state],
  constraint_id: ['int', (change) => change.constraintId],
  kind: ['text', (change) => change.kind],
  namespace: ['text', (change) => change.namespace],
  action: ['text', (change) => change.action],
  day: ['text', (change) => change.day],
  count: ['int', (change) => change.count],
  occurrences: ['int', (change) => change.occurrences],
};

/** The cluster is in the high bits, so that its rows share pages of the index. */
export const resourceHash = (clusterId: number, key: string): number => (clusterId % 2 ** 20) * 2 ** 32 + crc32(key);

const opens = ({ before, after }: ViolationEdit): boolean => after.state === 'OPEN' && before?.state !== 'OPEN';

/** The one writer of violations. It keeps cluster counts, fleet counts, the name index and daily totals in step. */
@Injectable()
export class ViolationStore {
  constructor(private readonly domainEvents: DomainEvents) {}

  async addCluster(tx: Tx, clusterId: number): Promise<void> {
    await tx.violationLedger.createMany({ data: { tenantId: tx.tenantId, clusterId, nextCheckAt: nextCheckTime() } });
  }

  async deleteCluster(tx: Tx, clusterId: number): Promise<void> {
    const where = { clusterId };
    // Deleting the checkpoint first waits for any writer that is still adding rows.
    await tx.violationLedger.deleteMany({ where });
    while (await deleteSome(tx, clusterId));
    await tx.violationCount.deleteMany({ where });
    await tx.violationNames.deleteMany({ where });
    await tx.violationDay.deleteMany({ where });
    await tx.standing.deleteMany({ where });
    await tx.unknownVerdict.deleteMany({ where });
    await notify(tx, VIOLATIONS_TOPIC, [clusterId]);
  }

  /** The rows of these resources that are unresolved, or were resolved since the given time. */
  async ofResources(
    tx: Tx,
    clusterId: number,
    keys: string[],
    { resolvedSince, constraints }: { resolvedSince?: Date; constraints?: string[] } = {},
  ): Promise<ViolationRecord[]> {
    const wanted = new Set(keys);
    const hashes = new Set([...wanted].map((key) => resourceHash(clusterId, key)));
    if (hashes.size === 0) return [];
    // OFFSET 0 keeps this a lookup for each resource, even while the planner's statistics lag behind a bulk load.
    const rows = await this.select(
      tx,
      Prisma.sql`unnest(${sqlArray('bigint', [...hashes])}) AS hash,
        LATERAL (SELECT * FROM violations WHERE resource_hash = hash OFFSET 0) v`,
      Prisma.sql`cluster_id = ${clusterId} AND (resolved_at IS NULL OR resolved_at >= ${resolvedSince ?? null}::timestamptz) ${constraints ? Prisma.sql`AND ${isOfConstraints(constraints)}` : Prisma.empty}`,
    );
    return rows.filter(({ key }) => wanted.has(key));
  }

  /** The unresolved rows of a cluster that meet a condition on `v`. */
  unresolved(tx: Tx, clusterId: number, condition: Prisma.Sql): Promise<ViolationRecord[]> {
    const where = Prisma.sql`cluster_id = ${clusterId} AND state IN ('OPEN', 'EXEMPTED') AND ${condition}`;
    return this.select(tx, Prisma.sql`violations v`, where);
  }

  /** Applies the edits. The caller holds the checkpoint's lock. */
  async write(tx: Tx, checkpoint: Checkpoint, all: ViolationEdit[], now: Date): Promise<void> {
    if (all.length === 0) return;
    const { clusterId } = checkpoint;
    const revision = ++checkpoint.revision;
    for (const edits of chunksOf(all, ROWS_PER_STATEMENT)) {
      const rowsWhere = (test: (edit: ViolationEdit) => unknown): ViolationRecord[] =>
        edits.filter(test).map(({ after }) => after);
      const [added, changed] = [rowsWhere(({ before }) => !before), rowsWhere(({ before }) => before)];
      const opened = rowsWhere(opens);
      const closed = rowsWhere(({ before, after }) => after.state !== 'OPEN' && before?.state === 'OPEN');
      const resolved = closed.filter(({ state }) => state === 'RESOLVED').length;
      const counts = countChanges(edits, now);
      await writeTogether(tx, [
        added.length > 0 && insert(tx, clusterId, revision, added, now),
        added.length > 0 && listNames(tx, clusterId, givenRows(added, resourceColumns(clusterId))),
        changed.length > 0 && update(revision, changed),
        counts.length > 0 && addToCounts(tx, clusterId, counts),
        changeFleetCounts(
          tx,
          edits.flatMap(({ before }) => before ?? []),
          [...added, ...changed],
          now,
        ),
        addToDailyTotals(tx, clusterId, { opened: opened.length, resolved, open: opened.length - closed.length }),
        Prisma.sql`UPDATE violation_ledgers SET revision = ${revision} WHERE cluster_id = ${clusterId}`,
      ]);
      const violations = rowsWhere((edit) => opens(edit) && !edit.wasOpen);
      if (violations.length > 0) await this.domainEvents.emit(tx, VIOLATIONS_OPENED, { clusterId, violations });
    }
    await notify(tx, VIOLATIONS_TOPIC, [clusterId]);
  }

  private async select(tx: Tx, from: Prisma.Sql, where: Prisma.Sql): Promise<ViolationRecord[]> {
    const rows = await tx.$queryRaw<ViolationRecord[]>`
      SELECT v.id::float8, (SELECT k.kind || '/' || k.name FROM known_constraints k WHERE k.id = constraint_id) AS "constraint",
             constraint_id AS "constraintId", api_version AS "apiVersion", kind, name, ${FLEET_COUNTED_COLUMNS},
             action, occurrences, audited, exemption_id AS "exemptionId", last_seen_at AS "lastSeenAt",
             resolved_at AS "resolvedAt", coalesce(violating_since, first_seen_at) AS "violatingSince"
      FROM ${from} WHERE ${where}`;
    for (const row of rows) row.key = refKey(row);
    return rows;
  }
}

/** Deletes a page of violations and subtracts them from the fleet counts. Returns whether there may be more. */
async function deleteSome(tx: Tx, clusterId: number): Promise<boolean> {
  const gone = await tx.$queryRaw<FleetCounted[]>`
    DELETE FROM violations WHERE id = ANY(ARRAY(
      SELECT id FROM violations WHERE cluster_id = ${clusterId} LIMIT ${ROWS_PER_STATEMENT}
    )) RETURNING ${FLEET_COUNTED_COLUMNS}`;
  await writeTogether(tx, [changeFleetCounts(tx, gone, [])]);
  return gone.length === ROWS_PER_STATEMENT;
}

const resourceColumns = (clusterId: number): Columns<ViolationRecord> => ({
  resource_hash: ['bigint', (row) => resourceHash(clusterId, row.key)],
  name: ['text', (row) => row.name],
});

function insert(tx: Tx, clusterId: number, revision: number, rows: ViolationRecord[], now: Date): Prisma.Sql {
  const columns: Columns<ViolationRecord> = {
    ...CHANGEABLE,
    ...resourceColumns(clusterId),
    kind: ['text', (row) => row.kind],
    namespace: ['text', (row) => row.namespace],
    violating_since: ['timestamptz', (row) => row.violatingSince],
  };
  return Prisma.sql`
    INSERT INTO violations (tenant_id, cluster_id, revision, first_seen_at, message_hash, ${columnNames(columns)})
    SELECT ${tx.tenantId}, ${clusterId}, ${revision}, ${now}, ${MESSAGE_HASH}, given.* FROM ${givenRows(rows, columns)}`;
}

function update(revision: number, rows: ViolationRecord[]): Prisma.Sql {
  const columns = { ...CHANGEABLE, ...ENDING };
  return Prisma.sql`
    UPDATE violations v SET (revision, message_hash, ${columnNames(columns)}) =
      (${revision}, ${MESSAGE_HASH}, ${columnNames(columns, 'given')})
    FROM ${givenRows(rows, { id: ['bigint', (row) => row.id], ...columns })} WHERE v.id = given.id`;
}

export function addToCounts(tx: Tx, clusterId: number, changes: CountChange[]): Prisma.Sql {
  return Prisma.sql`
    INSERT INTO violation_counts AS c (tenant_id, cluster_id, ${columnNames(COUNT_COLUMNS)})
    SELECT ${tx.tenantId}, ${clusterId}, given.* FROM ${givenRows(changes, COUNT_COLUMNS)}
    ON CONFLICT (cluster_id, grain, state, constraint_id, kind, namespace, action, day)
    DO UPDATE SET count = c.count + excluded.count, occurrences = c.occurrences + excluded.occurrences`;
}
