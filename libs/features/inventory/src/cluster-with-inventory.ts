import type { WebhookScope } from '@gatehouse/gatekeeper';
import type { GroupKind } from '@gatehouse/manifests';
import { kindKey, type KindStatus } from '@gatehouse/protocol';
import { coversKind, parseKind } from './kinds.js';
import type { KindCounts } from './stored-json.js';

/** A cluster's settings and inventory summary: every input of an evaluation except objects and policies. */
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
  /** Whether others have put any Gatekeeper object there. */
  hasForeignObjects: boolean;
  clusterScopedKinds: string[];
  /** The minor number of its Gatekeeper, if that is older than the one that the engine follows. */
  gatekeeperMinor?: number;
  /** A hash of the policies and settings above, by the SQL function `evaluation_basis`. */
  basis: string;
  /** Bears on admission and not on violations, so it is not part of `basis`. Undefined if none was reported. */
  webhooks?: WebhookScope;
  lastSeenAt: Date | null;
  revision: number;
  kindCounts: KindCounts;
  reported: KindStatus[];
  /** Null while no inventory is stored. */
  updatedAt: Date | null;
}

/** The `group/Kind` of each kind that has stored objects, narrowed to `patterns` if given. */
export function storedKinds({ kindCounts }: ClusterWithInventory, patterns?: readonly GroupKind[]): string[] {
  return Object.keys(kindCounts).filter(
    (key) => kindCounts[key]?.count && (!patterns || coversKind(patterns, parseKind(key))),
  );
}

export function countObjects(cluster: ClusterWithInventory, kinds = storedKinds(cluster)): number {
  return kinds.reduce((sum, key) => sum + (cluster.kindCounts[key]?.count ?? 0), 0);
}

/** The latest revision that changed an object of these kinds. */
export function lastChangeOf({ kindCounts }: ClusterWithInventory, patterns: readonly GroupKind[]): number {
  const changes = Object.entries(kindCounts).filter(([key]) => coversKind(patterns, parseKind(key)));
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

/** Why the stored objects of these kinds may be incomplete. Undefined if they are complete. */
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
