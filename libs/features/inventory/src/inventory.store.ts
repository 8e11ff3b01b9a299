import { Injectable } from '@nestjs/common';
import { columnNames, type Columns, givenRows, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import type { KindStatus } from '@gatehouse/protocol';
import { isCollected, storedKinds } from './cluster-with-inventory.js';
import { readClustersWithInventory } from './cluster-with-inventory.reader.js';
import { INVENTORY_CHANGED, INVENTORY_COVERAGE_CHANGED } from './inventory.events.js';
import { parseKind } from './kinds.js';
import { parseKindCounts } from './stored-json.js';
import { groupKindOfKey, type IncomingObject, storable } from './stored-object.js';

const STATEMENT_BYTES = 4 * 1024 * 1024;

const COLUMNS: Columns<IncomingObject> = {
  key: ['text', (object) => object.key],
  group_kind: ['text', (object) => groupKindOfKey(object.key)],
  api_version: ['text', (object) => object.apiVersion],
  kind: ['text', (object) => object.kind],
  namespace: ['text', (object) => object.namespace],
  name: ['text', (object) => object.name],
  owner: ['text', (object) => object.owner],
  workload: ['text', (object) => object.workload],
  hash: ['text', (object) => object.hash],
  size: ['int', (object) => object.body.length],
};

export interface LockedInventory {
  clusterId: number;
  revision: number;
  kindCounts: string;
  reported: string;
  updatedAt: Date | null;
  inventoryEnabled: boolean;
  inventoryKinds: string[];
  connection: string;
}

export interface InventoryEdit {
  upserts: IncomingObject[];
  deletes: string[];
  kinds?: KindStatus[];
}

export interface InventoryDelta {
  revision: number;
  added: number;
  changed: number;
  removed: number;
}

/** The one writer of inventory. */
@Injectable()
export class InventoryStore {
  constructor(private readonly domainEvents: DomainEvents) {}

  async create(tx: Tx, clusterId: number): Promise<void> {
    await tx.inventory.createMany({ data: { tenantId: tx.tenantId, clusterId } });
  }

  async delete(tx: Tx, clusterId: number): Promise<void> {
    const where = { clusterId };
    // Deleting the inventory row first waits for any writer that is still adding objects.
    await tx.inventory.deleteMany({ where });
    await tx.inventoryObject.deleteMany({ where });
    await tx.inventoryRemoval.deleteMany({ where });
  }

  /** Locks the cluster's inventory row. Undefined once the cluster is gone. */
  async lock(tx: Tx, clusterId: number): Promise<LockedInventory | undefined> {
    const [inventory] = await tx.$queryRaw<LockedInventory[]>`
      SELECT cluster_id AS "clusterId", revision, held AS "kindCounts", reported, updated_at AS "updatedAt",
        connection,      inventory_enabled AS "inventoryEnabled", inventory_kinds AS "inventoryKinds"
      FROM inventories JOIN clusters ON id = cluster_id WHERE cluster_id = ${clusterId} FOR UPDATE OF inventories`;
    return inventory;
  }

  /** The content hashes by object key, for `keys` or else for all objects. */
  async hashes(tx: Tx, clusterId: number, keys?: string[]): Promise<Map<string, string>> {
    const rows = await tx.$queryRaw<{ key: string; hash: string }[]>`
      SELECT key, hash FROM inventory_objects
      WHERE cluster_id = ${clusterId} ${keys ? Prisma.sql`AND key = ANY(${sqlArray('text', keys)})` : Prisma.empty}`;
    return new Map(rows.map(({ key, hash }) => [key, hash]));
  }

  /** Writes what differs from `known`, which holds the stored hashes of all the keys in the edit. */
  async apply(
    tx: Tx,
    inventory: LockedInventory,
    known: Map<string, string>,
    edit: InventoryEdit,
  ): Promise<InventoryDelta> {
    const { clusterId } = inventory;
    const byKey = new Map(edit.upserts.map((object) => [object.key, object]));
    const upserts = [...byKey.values()].filter(({ key, hash }) => known.get(key) !== hash);
    const deletes = [...new Set(edit.deletes)].filter((key) => known.has(key) && !byKey.has(key));
    const added = upserts.filter(({ key }) => !known.has(key)).length;
    const reported = edit.kinds ? JSON.stringify(edit.kinds, storableTexts) : inventory.reported;
    const hasNewCoverage = reported !== inventory.reported || !inventory.updatedAt;
    const hasChanged = upserts.length + deletes.length > 0 || hasNewCoverage;
    const revision = inventory.revision + Number(hasChanged);

    const kindCounts = parseKindCounts(inventory.kindCounts);
    const move = (key: string, by: number): void => {
      const kind = groupKindOfKey(key);
      kindCounts[kind] = { count: (kindCounts[kind]?.count ?? 0) + by, revision };
    };
    for (const { key } of upserts) move(key, known.has(key) ? 0 : 1);
    for (const key of deletes) move(key, -1);

    if (deletes.length > 0) await remove(tx, clusterId, revision, Prisma.sql`key = ANY(${sqlArray('text', deletes)})`);
    for (const part of bySize(upserts)) await upsert(tx, clusterId, revision, part);
    if (upserts.length > 0) await inheritWorkloads(tx, clusterId, revision);
    const data = { revision, held: JSON.stringify(kindCounts), reported, updatedAt: new Date() };
    await tx.inventory.updateMany({ where: { clusterId }, data });
    if (hasChanged) await this.domainEvents.emit(tx, INVENTORY_CHANGED, { clusterId });
    if (hasNewCoverage) await this.domainEvents.emit(tx, INVENTORY_COVERAGE_CHANGED, { clusterId });
    return { revision, added, changed: upserts.length - added, removed: deletes.length };
  }

  /** Deletes the records of removed objects that `violations` has processed. */
  async forgetRemovals(tx: Tx, clusterId: number, upToRevision: number): Promise<void> {
    await tx.$executeRaw`DELETE FROM inventory_removals WHERE cluster_id = ${clusterId} AND revision <= ${upToRevision}`;
  }

  /** Makes the number of objects of each kind equal to those that are stored. Returns how many kinds differed. */
  async repairKindCounts(tx: Tx, clusterId: number): Promise<number> {
    const inventory = await this.lock(tx, clusterId);
    if (!inventory) return 0;
    const rows = await tx.$queryRaw<{ kind: string; count: number }[]>`
      SELECT group_kind AS kind, count(*)::int FROM inventory_objects WHERE cluster_id = ${clusterId} GROUP BY 1`;
    const kindCounts = parseKindCounts(inventory.kindCounts);
    const actual = new Map(Object.keys(kindCounts).map((kind) => [kind, 0]));
    for (const { kind, count } of rows) actual.set(kind, count);
    const differing = [...actual].filter(([kind, count]) => kindCounts[kind]?.count !== count);
    if (differing.length === 0) return 0;
    const revision = inventory.revision + 1;
    for (const [kind, count] of differing) kindCounts[kind] = { count, revision };
    await tx.inventory.updateMany({ where: { clusterId }, data: { revision, held: JSON.stringify(kindCounts) } });
    await this.domainEvents.emit(tx, INVENTORY_CHANGED, { clusterId });
    return differing.length;
  }

  /** Deletes the kinds that the settings now leave out. The new revision rejects batches made under the old settings. */
  async dropUnwanted(tx: Tx, clusterId: number): Promise<void> {
    await this.lock(tx, clusterId);
    const [cluster] = await readClustersWithInventory(tx, [clusterId]);
    if (!cluster) return;
    const revision = cluster.revision + 1;
    const unwanted = storedKinds(cluster).filter((kind) => !isCollected(cluster, parseKind(kind)));
    await remove(tx, clusterId, revision, Prisma.sql`group_kind = ANY(${sqlArray('text', unwanted)})`, {
      dropped: true,
    });
    const data = {
      revision,
      held: JSON.stringify({
        ...cluster.kindCounts,
        ...Object.fromEntries(unwanted.map((kind) => [kind, { count: 0, revision }])),
      }),
      reported: JSON.stringify(cluster.reported.filter((kind) => isCollected(cluster, kind))),
      updatedAt: cluster.inventoryEnabled ? undefined : null,
    };
    await tx.inventory.updateMany({ where: { clusterId }, data });
    await this.domainEvents.emit(tx, INVENTORY_CHANGED, { clusterId });
  }
}

const storableTexts = (_key: string, value: unknown): unknown => (typeof value === 'string' ? storable(value) : value);

function* bySize(objects: IncomingObject[]): Generator<IncomingObject[]> {
  let part: IncomingObject[] = [];
  let size = 0;
  for (const object of objects) {
    part.push(object);
    if ((size += object.body.length) < STATEMENT_BYTES) continue;
    yield part;
    [part, size] = [[], 0];
  }
  if (part.length > 0) yield part;
}

async function upsert(tx: Tx, clusterId: number, revision: number, objects: IncomingObject[]): Promise<void> {
  const names = columnNames(COLUMNS);
  // JSON holds no line break, so the bodies travel as lines and need no escaping.
  const bodies = objects.map(({ body }) => body).join('\n');
  await tx.$executeRaw`
    INSERT INTO inventory_objects (tenant_id, cluster_id, revision, ${names}, body)
    SELECT ${tx.tenantId}, ${clusterId}, ${revision}, ${names}, body
    FROM ${givenRows(objects, { ...COLUMNS, line: ['int', (_object, index) => index + 1] })}
    JOIN string_to_table(${bodies}, chr(10)) WITH ORDINALITY AS bodies(body, line) USING (line)
    ON CONFLICT (cluster_id, key) DO UPDATE SET (revision, ${names}, body) =
      (excluded.revision, ${columnNames(COLUMNS, 'excluded')}, excluded.body)`;
}

async function remove(
  tx: Tx,
  clusterId: number,
  revision: number,
  condition: Prisma.Sql,
  { dropped = false } = {},
): Promise<void> {
  await tx.$executeRaw`
    WITH gone AS (DELETE FROM inventory_objects WHERE cluster_id = ${clusterId} AND ${condition} RETURNING key)
    INSERT INTO inventory_removals (tenant_id, cluster_id, revision, dropped, key)
    SELECT ${tx.tenantId}, ${clusterId}, ${revision}, ${dropped}, key FROM gone
    ON CONFLICT (cluster_id, key) DO UPDATE SET revision = excluded.revision, dropped = excluded.dropped`;
}

/** Gives a Pod the workload of its controller, such as a Job's CronJob, whichever of the two came first. */
async function inheritWorkloads(tx: Tx, clusterId: number, revision: number): Promise<void> {
  // A new cluster is not in the planner's statistics, which would take it for a single row and read all of it for each
  // owner. The subquery hides which cluster it is, and OFFSET 0 keeps each side an index lookup.
  await tx.$executeRaw`
    WITH written AS MATERIALIZED (
      SELECT key, kind, owner, workload FROM inventory_objects WHERE cluster_id = ${clusterId} AND revision = ${revision}
    ), heirs AS (
      SELECT pod.key, controller.workload FROM written pod, LATERAL (
        SELECT workload FROM inventory_objects WHERE cluster_id = ${clusterId} AND key = pod.owner OFFSET 0
      ) controller WHERE pod.owner IS NOT NULL AND pod.workload <> controller.workload
      UNION
      SELECT pod.key, controller.workload FROM written controller, LATERAL (
        SELECT key, workload FROM inventory_objects WHERE cluster_id = (SELECT ${clusterId}::int) AND owner = controller.key OFFSET 0
      ) pod WHERE controller.kind <> 'Pod' AND pod.workload <> controller.workload
    )
    UPDATE inventory_objects pod SET revision = ${revision}, workload = (SELECT workload FROM heirs WHERE key = pod.key LIMIT 1)
    WHERE cluster_id = ${clusterId} AND key = ANY(ARRAY(SELECT key FROM heirs))`;
}
