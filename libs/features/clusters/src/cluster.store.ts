import { Labels } from '@gatehouse/api';
import { notFound } from '@gatehouse/config';
import type { Row, Tx } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { type LabelledCluster, picks } from './cluster-selector.js';

export async function findCluster(tx: Tx, name: string): Promise<Row.Cluster> {
  const cluster = await tx.cluster.findFirst({ where: { tenantId: tx.tenantId, name } });
  if (!cluster) throw notFound('cluster', name);
  return cluster;
}

export interface ClusterWithLabels extends LabelledCluster {
  id: number;
}

/** Reads `clusters.labels` in a row that has it. */
export function withLabels<Columns extends { labels: unknown }>(
  row: Columns,
): Omit<Columns, 'labels'> & Pick<LabelledCluster, 'labels'> {
  return { ...row, labels: Labels.parse(row.labels) };
}

/** The clusters that a selector picks, by name, without those that are leaving. */
export async function pickClusters(tx: Tx, selector: LabelSelector): Promise<ClusterWithLabels[]> {
  const clusters = await tx.$queryRaw<ClusterWithLabels[]>`
    SELECT id, name, labels FROM clusters WHERE tenant_id = ${tx.tenantId} AND NOT leaving ORDER BY name`;
  return clusters.map(withLabels).filter((cluster) => picks(selector, cluster));
}

export type DesiredStateColumns = Pick<
  Row.Cluster,
  'bundleDigest' | 'unexemptedDigest' | 'exemptionIds' | 'needsChange'
>;

/** Points clusters at what they should enforce. Only `AssignmentService` calls this. */
export async function setDesiredState(tx: Tx, clusterIds: number[], columns: DesiredStateColumns): Promise<void> {
  await tx.cluster.updateMany({ where: { id: { in: clusterIds } }, data: columns });
}
