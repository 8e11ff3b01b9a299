import { type LabelledCluster, withLabels } from '@gatehouse/clusters';
import type { Row, Tx } from '@gatehouse/database';
import type { ApprovedChange, Releases } from './approved-change.js';
import type { SetVersion } from './bundle-composer.js';
import type { EnforcementOverride } from './waves.js';

export interface CurrentAssignment extends SetVersion {
  change: ApprovedChange;
  /** Absent until it is stored. */
  assignmentId?: number;
}

export interface ClusterWithAssignments extends Omit<Row.Cluster, 'kubeconfig' | 'labels'>, LabelledCluster {
  hasForeignConfig: boolean;
  assignments: CurrentAssignment[];
}

export function setVersionOf({
  policySet,
  versionId,
  adopt,
}: Pick<ApprovedChange, 'policySet' | 'versionId' | 'adopt'>): SetVersion {
  return { set: policySet.name, versionId, adopt };
}

/** The clusters, all unless ids are given, each with its current assignments. */
export async function loadClustersWithAssignments(
  tx: Tx,
  releases: Releases,
  ids?: number[],
): Promise<ClusterWithAssignments[]> {
  const { tenantId } = tx;
  const rows = await tx.cluster.findMany({
    where: { tenantId, id: { in: ids } },
    omit: { kubeconfig: true },
    include: { status: { select: { hasForeignConfig: true } } },
    orderBy: { name: 'asc' },
  });
  const assignments = await tx.assignment.findMany({ where: { tenantId, clusterId: { in: ids }, until: null } });
  const releaseIds = [...new Set(assignments.map(({ releaseId }) => releaseId))];
  const changes = await releases.byIds(releaseIds);
  const byRelease = new Map(changes.map((change) => [change.release.id, change]));
  const clusters = new Map<number, ClusterWithAssignments>(
    rows.map((cluster) => [
      cluster.id,
      { ...withLabels(cluster), hasForeignConfig: cluster.status?.hasForeignConfig ?? false, assignments: [] },
    ]),
  );
  for (const { id, clusterId, releaseId, enforcementOverride, baseVersionId } of assignments) {
    const change = byRelease.get(releaseId) as ApprovedChange;
    clusters.get(clusterId)?.assignments.push({
      ...setVersionOf(change),
      change,
      assignmentId: id,
      override: (enforcementOverride as EnforcementOverride | null) ?? undefined,
      baseVersionId: baseVersionId ?? undefined,
    });
  }
  return [...clusters.values()];
}
