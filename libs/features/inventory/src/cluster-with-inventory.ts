import { Prisma, sqlArray, type Tx } from '@gatehouse/database';
import type { GroupKind } from '@gatehouse/manifests';
import { kindKey, type KindStatus } from '@gatehouse/protocol';
import { coversKind, parseKind } from './kinds.js';

/** By `group/Kind`. A kind stays listed after its last object has gone. */
export type KindCounts = Record<string, { count: number; revision: number }>;

/** All that evaluating a cluster depends on, but for the objects and the policies themselves. */
export interface ClusterWithInventory {
  tenantId: number;
  id: number;
  name: string;
  connection: string;
  inventoryEnabled: boolean;
  inventoryKinds: string[];
  bundleDigest: string;
  unexemptedDigest: string;
  exemptionIds: number[];
  /** JSON: the cluster's own Config and SyncSets. */
  foreignContext: string;
  clusterScopedKinds: string[];
  /** Changes whenever one of the above does. */
  basis: string;
  lastSeenAt: Date | null;
  revision: number;
  held: KindCounts;
  reported: KindStatus[];
  /** Null while no inventory is held. */
  updatedAt: Date | null;
}

/** Joins `c`, a cluster, to `s`, its status, and `i`, its inventory. */
export const CLUSTER_TABLES = Prisma.sql`
  clusters c JOIN cluster_statuses s ON s.cluster_id = c.id JOIN inventories i ON i.cluster_id = c.id`;

export const BASIS = Prisma.sql`encode(sha256(convert_to(concat_ws(' ', c.bundle_digest, c.unexempted_digest,
  c.exemption_ids, c.connection, c.inventory_enabled, c.inventory_kinds, s.foreign_context, s.cluster_scoped_kinds),
  'UTF8')), 'base64')`;

export async function readClustersWithInventory(
  tx: Tx,
  which: number[] | { name: string },
): Promise<ClusterWithInventory[]> {
  const condition = Array.isArray(which)
    ? Prisma.sql`c.id = ANY(${sqlArray('int', which)})`
    : Prisma.sql`c.name = ${which.name}`;
  const rows = await tx.$queryRaw<
    (Omit<ClusterWithInventory, 'held' | 'reported'> & { held: string; reported: string })[]
  >`
    SELECT c.tenant_id AS "tenantId", c.id, c.name, c.connection, c.inventory_enabled AS "inventoryEnabled",
           c.inventory_kinds AS "inventoryKinds", c.bundle_digest AS "bundleDigest",
           c.unexempted_digest AS "unexemptedDigest", c.exemption_ids AS "exemptionIds",
           s.foreign_context AS "foreignContext", s.cluster_scoped_kinds AS "clusterScopedKinds", ${BASIS} AS basis,
           s.last_seen_at AS "lastSeenAt", i.revision, i.held, i.reported, i.updated_at AS "updatedAt"
    FROM ${CLUSTER_TABLES} WHERE c.tenant_id = ${tx.tenantId} AND ${condition} ORDER BY c.id`;
  return rows.map((row) => ({ ...row, held: JSON.parse(row.held), reported: JSON.parse(row.reported) }));
}

/** As `group/Kind`, the kinds of which objects are held; all of them unless patterns are given. */
export function storedKinds({ held }: ClusterWithInventory, patterns?: readonly GroupKind[]): string[] {
  return Object.keys(held).filter((key) => held[key]?.count && (!patterns || coversKind(patterns, parseKind(key))));
}

export function countObjects(cluster: ClusterWithInventory, kinds = storedKinds(cluster)): number {
  return kinds.reduce((sum, key) => sum + (cluster.held[key]?.count ?? 0), 0);
}

/** Changes whenever an object of these kinds does. */
export function lastChangeOf({ held }: ClusterWithInventory, patterns: readonly GroupKind[]): number {
  const changes = Object.entries(held).filter(([key]) => coversKind(patterns, parseKind(key)));
  return Math.max(0, ...changes.map(([, { revision }]) => revision));
}

/** Whether an object of the kind that leaves the inventory has left the cluster. */
export function isCollected(
  { inventoryEnabled, inventoryKinds }: Pick<ClusterWithInventory, 'inventoryEnabled' | 'inventoryKinds'>,
  kind: GroupKind,
): boolean {
  return inventoryEnabled && (inventoryKinds.length === 0 || coversKind(inventoryKinds.map(parseKind), kind));
}

/** When the inventory was last known to be true. A connected cluster sends each change, so silence confirms it. */
export function inventoryTime({ updatedAt, lastSeenAt, connection }: ClusterWithInventory): Date | null {
  return updatedAt && lastSeenAt && connection !== 'snapshot' && lastSeenAt > updatedAt ? lastSeenAt : updatedAt;
}

/** Why the objects held of these kinds may not be all that the cluster has. Undefined if they are. */
export function inventoryGap(cluster: ClusterWithInventory, patterns: readonly GroupKind[]): string | undefined {
  if (!cluster.inventoryEnabled) return 'Inventory is switched off.';
  if (!cluster.updatedAt) return 'No inventory has been received.';
  const narrowed = cluster.inventoryKinds.map(parseKind);
  const isKept = (pattern: GroupKind): boolean =>
    pattern.kind !== '*' && narrowed.some((kind) => coversKind([pattern], kind));
  // `apiGroups` times `kinds` names pairs that do not exist, so one kept pair stands for its kind.
  const keptKinds = new Set(patterns.filter(isKept).map(({ kind }) => kind));
  const left = narrowed.length > 0 && patterns.find(({ kind }) => !keptKinds.has(kind));
  if (left) return `Inventory is narrowed, and leaves out ${left.kind === '*' ? 'kinds that are needed' : left.kind}.`;
  if (cluster.connection === 'snapshot') {
    if (patterns.length === 0 || storedKinds(cluster, patterns).length > 0) return undefined;
    const names = new Set(patterns.map(({ kind }) => (kind === '*' ? 'object' : kind)));
    return `The snapshot holds no ${[...names].join(' or ')}.`;
  }
  const partial = cluster.reported.find((status) => status.state !== 'COMPLETE' && coversKind(patterns, status));
  if (partial?.state === 'LISTING') return `${partial.kind} is still being listed.`;
  if (partial) return `${partial.kind} cannot be read: ${partial.message ?? 'no reason was given'}`;
  const reported = new Set(cluster.reported.map(kindKey));
  const awaited = patterns.find(
    (pattern) => !kindKey(pattern).includes('*') && isCollected(cluster, pattern) && !reported.has(kindKey(pattern)),
  );
  return awaited && `${awaited.kind} has not been collected.`;
}
