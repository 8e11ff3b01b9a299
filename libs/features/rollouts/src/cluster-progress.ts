import type { ReleasedChange } from '@gatehouse/changes';
import { type ClusterReader, type LabelledCluster, OBJECT_CAUSES, withLabels } from '@gatehouse/clusters';
import { Prisma, type Tx } from '@gatehouse/database';

/** UNREACHABLE: stale, or failing as a whole for a cause that is not the release's. */
export const SYNC_STATES = ['PENDING', 'CONFIRMED', 'FAILED', 'UNREACHABLE'] as const;
export type SyncState = (typeof SYNC_STATES)[number];

export interface ClusterProgress extends LabelledCluster {
  id: number;
  connection: string;
  exemptionIds: number[];
  releaseIds: number[];
  /** Whether its last report is about what it should enforce now. */
  current: boolean | null;
  pruned: boolean;
  pendingSets: string[];
  failedSets: string[];
  state: string | null;
  cause: string | null;
  message: string | null;
  stale: boolean;
}

/** Every cluster with its current releases and its last report, in one statement. */
export async function loadClusterProgress(tx: Tx, clusters: ClusterReader): Promise<ClusterProgress[]> {
  // Assignments are aggregated once. Just after a fleet's first release the planner takes the table for empty, and would read it for each cluster.
  const byCluster = Prisma.sql`
    SELECT jsonb_object_agg(cluster_id, ids)
    FROM (SELECT cluster_id, array_agg(release_id) AS ids FROM assignments WHERE until IS NULL GROUP BY 1) held`;
  const rows = await tx.$queryRaw<ClusterProgress[]>`
    SELECT c.id, c.name, c.labels, c.connection, c.exemption_ids AS "exemptionIds",
           coalesce((${byCluster}) -> c.id::text, '[]') AS "releaseIds",
           s.bundle_digest = c.bundle_digest AS current, s.pruned, s.pending_sets AS "pendingSets",
           s.failed_sets AS "failedSets", s.state, s.cause, s.message,
           coalesce(s.last_seen_at, c.created_at) < ${clusters.staleBefore('agent')} AS stale
    FROM clusters c JOIN cluster_statuses s ON s.cluster_id = c.id
    WHERE c.tenant_id = ${tx.tenantId} AND NOT c.leaving ORDER BY c.name`;
  return rows.map(withLabels);
}

export function isAssigned(cluster: ClusterProgress, { release, exemption }: ReleasedChange): boolean {
  return exemption ? cluster.exemptionIds.includes(exemption.id) : cluster.releaseIds.includes(release.id);
}

/** How far a cluster is with some sets. Trouble in another set does not count against it. */
export function syncStateOf(cluster: ClusterProgress, sets: { name: string }[]): SyncState {
  const amongSets = (names: string[]): boolean => sets.some(({ name }) => names.includes(name));
  if (cluster.connection === 'snapshot') return 'CONFIRMED';
  if (cluster.current && amongSets(cluster.failedSets)) return 'FAILED';
  if (cluster.current && cluster.pruned && !amongSets(cluster.pendingSets)) return 'CONFIRMED';
  const down = cluster.state === 'FAILED' && !OBJECT_CAUSES.includes(cluster.cause ?? '');
  return down || cluster.stale ? 'UNREACHABLE' : 'PENDING';
}
