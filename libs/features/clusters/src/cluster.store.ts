import { notFound } from '@gatehouse/config';
import type { Row, Tx } from '@gatehouse/database';
import { picks } from './cluster-selector.js';

export async function findCluster(tx: Tx, name: string): Promise<Row.Cluster> {
  const cluster = await tx.cluster.findFirst({ where: { tenantId: tx.tenantId, name } });
  if (!cluster) throw notFound('cluster', name);
  return cluster;
}

export type ClusterPlace = Pick<Row.Cluster, 'id' | 'name' | 'labels'>;

/** The clusters that a selector picks, by name, without those that are leaving. */
export async function pickClusters(tx: Tx, selector: unknown): Promise<ClusterPlace[]> {
  const clusters = await tx.$queryRaw<ClusterPlace[]>`
    SELECT id, name, labels FROM clusters WHERE tenant_id = ${tx.tenantId} AND NOT leaving ORDER BY name`;
  return clusters.filter((cluster) => picks(selector, cluster));
}

/** Notes that a cluster was heard from: by its sync loop, or by an upload. */
export async function markSeen(tx: Tx, clusterId: number): Promise<void> {
  await tx.clusterStatus.updateMany({ where: { clusterId }, data: { lastSeenAt: new Date() } });
}
