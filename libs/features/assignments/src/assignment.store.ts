import { type Placed, withLabels } from '@gatehouse/clusters';
import type { Row, Tx } from '@gatehouse/database';
import type { ApprovedChange, Releases } from './approved-change.js';
import type { Holding } from './bundle-composer.js';
import type { EnforcementOverride } from './waves.js';

export interface Held extends Holding {
  change: ApprovedChange;
  /** Absent until it is stored. */
  assignmentId?: number;
}

export interface Holder extends Omit<Row.Cluster, 'kubeconfig' | 'labels'>, Placed {
  hasForeignConfig: boolean;
  held: Held[];
}

export function holdingOf({
  policySet,
  versionId,
  adopt,
}: Pick<ApprovedChange, 'policySet' | 'versionId' | 'adopt'>): Holding {
  return { set: policySet.name, versionId, adopt };
}

/** The clusters, all unless ids are given, each with its current assignments. */
export async function loadHolders(tx: Tx, releases: Releases, ids?: number[]): Promise<Holder[]> {
  const { tenantId } = tx;
  const clusters = await tx.cluster.findMany({
    where: { tenantId, id: { in: ids } },
    omit: { kubeconfig: true },
    include: { status: { select: { hasForeignConfig: true } } },
    orderBy: { name: 'asc' },
  });
  const assignments = await tx.assignment.findMany({ where: { tenantId, clusterId: { in: ids }, until: null } });
  const releaseIds = [...new Set(assignments.map(({ releaseId }) => releaseId))];
  const changes = await releases.byIds(releaseIds);
  const byRelease = new Map(changes.map((change) => [change.release.id, change]));
  const holders = new Map<number, Holder>(
    clusters.map((cluster) => [
      cluster.id,
      { ...withLabels(cluster), hasForeignConfig: cluster.status?.hasForeignConfig ?? false, held: [] },
    ]),
  );
  for (const { id, clusterId, releaseId, enforcementOverride, baseVersionId } of assignments) {
    const change = byRelease.get(releaseId) as ApprovedChange;
    holders.get(clusterId)?.held.push({
      ...holdingOf(change),
      change,
      assignmentId: id,
      override: (enforcementOverride as EnforcementOverride | null) ?? undefined,
      baseVersionId: baseVersionId ?? undefined,
    });
  }
  return [...holders.values()];
}
