import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Database, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import type { ClusterContext } from '@gatehouse/gatekeeper';
import type { GroupKind, KubeObject } from '@gatehouse/manifests';
import { type ClusterWithInventory, lastChangeOf, storedKinds } from './cluster-with-inventory.js';
import { NAMESPACE_KIND, parseKind } from './kinds.js';
import { parseObjectBody } from './stored-json.js';
import { groupKindOfKey, splitKey, type StoredObject } from './stored-object.js';

/** The limits of one batch, which bound memory use whatever the size of the cluster. */
export const BATCH_OBJECTS = 500;
const BATCH_BYTES = 8 * 1024 * 1024;

/** Objects of some kinds between two keys, or those with the given keys. */
export type ObjectSelection = { kinds: string[]; after?: string; upTo?: string } | { keys: string[] };

export interface InventoryChanges {
  /** Keys of the written objects, and of all objects in a Namespace that changed. */
  changed: string[];
  removed: string[];
  /** Those of `removed` that the cluster's settings left out, and that may still be in the cluster. */
  dropped: ReadonlySet<string>;
  /** Whether there are removals to forget, if only of objects that have come back. */
  hasRemovals: boolean;
}

export const NO_CHANGES: InventoryChanges = { changed: [], removed: [], dropped: new Set(), hasRemovals: false };

function conditionOf(selection: ObjectSelection): Prisma.Sql {
  if ('keys' in selection) return Prisma.sql`key = ANY(${sqlArray('text', selection.keys)})`;
  const kinds = selection.kinds.map((kind) => `${kind}/`).sort();
  // A key starts with its kind, and "0" is the character after "/".
  const upTo = selection.upTo ?? `${kinds.at(-1)?.slice(0, -1)}0`;
  return Prisma.sql`group_kind = ANY(${sqlArray('text', selection.kinds)}) AND key > ${kinds[0]} AND key <= ${upTo}`;
}

/** Reads one batch. The bodies come as lines of one text, since the driver is slow to pass a row for each. */
async function readBatch(
  tx: Tx,
  clusterId: number,
  selection: ObjectSelection,
  after: string,
): Promise<{ objects: StoredObject[]; isLast: boolean }> {
  const from = Prisma.sql`FROM inventory_objects WHERE cluster_id = ${clusterId} AND key > ${after} AND ${conditionOf(selection)}`;
  const [batch] = await tx.$queryRaw<{ candidates: number; heads: string | null; bodies: string | null }[]>`
    WITH page AS MATERIALIZED (
      SELECT key, sum(size) OVER (ORDER BY key) - size AS preceding
      FROM (SELECT key, size ${from} ORDER BY key LIMIT ${BATCH_OBJECTS}) sizes
    )
    SELECT (SELECT count(*)::int FROM page) AS candidates, string_agg(body, chr(10)) AS bodies,
           array_to_json(array_agg(ARRAY[key, api_version, kind, namespace, name, workload, hash]))::text AS heads
    FROM (SELECT * ${from} AND key <= (SELECT max(key) FROM page WHERE preceding < ${BATCH_BYTES}) ORDER BY key) batch`;
  const bodies = batch?.bodies?.split('\n') ?? [];
  const objects = (JSON.parse(batch?.heads ?? '[]') as string[][]).map(
    ([key, apiVersion, kind, namespace, name, workload, hash], at) =>
      ({ key, apiVersion, kind, namespace, name, workload, hash, body: bodies[at] }) as StoredObject,
  );
  return { objects, isLast: objects.length < BATCH_OBJECTS && objects.length === (batch?.candidates ?? 0) };
}

/** Reads stored objects in bulk for the engine. */
@Injectable()
export class InventoryObjectsReader {
  private readonly parsed = new LRUCache<string, KubeObject[]>({ maxSize: 32 * 1024 * 1024 });

  constructor(private readonly db: Database) {}

  /** Yields objects in the order of their keys, which keeps a workload's replicas together. */
  async *batches({ tenantId, id }: ClusterWithInventory, selection: ObjectSelection): AsyncGenerator<StoredObject[]> {
    if (('keys' in selection ? selection.keys : selection.kinds).length === 0) return;
    for (let after = (('after' in selection) && selection.after) || ''; ;) {
      const { objects, isLast } = await this.db.inTenant(tenantId, (tx) => readBatch(tx, id, selection, after));
      if (objects.length > 0) yield objects;
      if (isLast) return;
      after = objects.at(-1)?.key ?? after;
    }
  }

  /** Keys that cut the objects of these kinds into parts of `size`. */
  async boundaries(tx: Tx, clusterId: number, kinds: string[], size: number): Promise<string[]> {
    const rows = await tx.$queryRaw<{ key: string }[]>`
      SELECT key FROM (
        SELECT key, row_number() OVER (ORDER BY key) AS place FROM inventory_objects
        WHERE cluster_id = ${clusterId} AND ${conditionOf({ kinds })}
      ) numbered WHERE place % ${size} = 0 ORDER BY key`;
    return rows.map(({ key }) => key);
  }

  /** What has changed after the revision `after`. Removals later than `upTo` are left out. */
  async changesSince(tx: Tx, clusterId: number, after: number, upTo?: number): Promise<InventoryChanges> {
    // An object that came back after a removal has the later revision, so whenever its removal is read, it is read too.
    const rows = await tx.$queryRaw<{ key: string; present: boolean; dropped: boolean }[]>`
      SELECT key, true AS present, false AS dropped FROM inventory_objects
      WHERE cluster_id = ${clusterId} AND revision > ${after}
      UNION ALL
      SELECT key, false, dropped FROM inventory_removals
      WHERE cluster_id = ${clusterId} AND revision > ${after} AND revision <= coalesce(${upTo ?? null}::int, revision)`;
    const changed = new Set(rows.filter(({ present }) => present).map(({ key }) => key));
    const gone = rows.filter(({ key }) => !changed.has(key));
    const namespaces = rows
      .filter(({ key }) => groupKindOfKey(key) === NAMESPACE_KIND)
      .map(({ key }) => splitKey(key).name);
    if (namespaces.length > 0) {
      const inNamespaces = await tx.$queryRaw<{ key: string }[]>`
        SELECT key FROM inventory_objects
        WHERE cluster_id = ${clusterId} AND namespace = ANY(${sqlArray('text', namespaces)})`;
      for (const { key } of inNamespaces) changed.add(key);
    }
    return {
      changed: [...changed].sort(),
      removed: gone.map(({ key }) => key),
      dropped: new Set(gone.filter(({ dropped }) => dropped).map(({ key }) => key)),
      hasRemovals: rows.some(({ present }) => !present),
    };
  }

  /** What policies can know of the cluster when they may look up the `replicated` kinds. */
  async context(cluster: ClusterWithInventory, replicated: readonly GroupKind[]): Promise<ClusterContext> {
    return {
      namespaces: await this.allOf(cluster, [parseKind(NAMESPACE_KIND)]),
      inventory: await this.allOf(cluster, replicated),
      clusterScopedKinds: cluster.clusterScopedKinds,
      webhooks: cluster.webhooks,
    };
  }

  /** The parsed objects of these kinds, cached until one changes. Callers share the array and must not modify it. */
  private async allOf(cluster: ClusterWithInventory, patterns: readonly GroupKind[]): Promise<KubeObject[]> {
    const kinds = storedKinds(cluster, patterns);
    if (kinds.length === 0) return [];
    const key = [cluster.tenantId, cluster.id, lastChangeOf(cluster, patterns), ...kinds].join(' ');
    const cached = this.parsed.get(key);
    if (cached) return cached;
    const objects: KubeObject[] = [];
    let size = 1;
    for await (const batch of this.batches(cluster, { kinds })) {
      for (const { body } of batch) {
        objects.push(parseObjectBody(body));
        size += body.length;
      }
    }
    // A list that is too big for the cache is cached anyway, or it would be read again for every batch.
    this.parsed.set(key, objects, { size: Math.min(size, this.parsed.maxSize * 0.75) });
    return objects;
  }
}
