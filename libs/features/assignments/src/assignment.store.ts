import { groupBy } from '@gatehouse/base';
import { type ClusterWithLabels, type DesiredStateColumns, withLabels } from '@gatehouse/clusters';
import { Prisma, type Row, sqlArray, type Tx } from '@gatehouse/database';
import { type Adoption, findAdoptions } from './adoption.store.js';
import {
  type ApprovedChange,
  assignmentOf,
  type CurrentAssignment,
  type ReleasedSet,
  type Releases,
} from './approved-change.js';
import type { EnforcementOverride } from './waves.js';

export interface ClusterWithAssignments extends ClusterWithLabels, DesiredStateColumns {
  connection: string;
  leaving: boolean;
  gatekeeperVersion: string | null;
  hasForeignConfig: boolean;
  /** Of the Gatekeeper objects that others put there. Empty if there are none. */
  foreignDigest: string;
  assignments: CurrentAssignment[];
  adoptions: Adoption[];
}

function parseAssignment(row: Row.Assignment, change: ApprovedChange): CurrentAssignment {
  const set = change.sets.find(({ policySetId }) => policySetId === row.policySetId) as ReleasedSet;
  return {
    ...assignmentOf(change, set),
    assignmentId: row.id,
    override: (row.enforcementOverride as EnforcementOverride | null) ?? undefined,
    baseVersionId: row.baseVersionId ?? undefined,
  };
}

/** The clusters by name, all unless ids are given, each with its current assignments. */
export async function loadClustersWithAssignments(
  tx: Tx,
  releases: Releases,
  ids?: number[],
): Promise<ClusterWithAssignments[]> {
  const { tenantId } = tx;
  const clusters = await tx.$queryRaw<Omit<ClusterWithAssignments, 'assignments' | 'adoptions'>[]>`
    SELECT id, name, labels, connection, leaving, c.bundle_digest AS "bundleDigest",
      unexempted_digest AS "unexemptedDigest", exemption_ids AS "exemptionIds", needs_change AS "needsChange",
      gatekeeper_version AS "gatekeeperVersion", has_foreign_config AS "hasForeignConfig",
      CASE WHEN foreign_objects = '[]' AND foreign_context = '[]' THEN ''
        ELSE encode(sha256(convert_to(foreign_objects || foreign_context, 'UTF8')), 'base64') END AS "foreignDigest"
    FROM clusters c JOIN cluster_statuses s ON s.cluster_id = c.id
    WHERE c.tenant_id = ${tenantId} ${ids ? Prisma.sql`AND c.id = ANY(${sqlArray('int', ids)})` : Prisma.empty}
    ORDER BY name`;
  const rows = await tx.assignment.findMany({ where: { tenantId, clusterId: { in: ids }, until: null } });
  const changes = await releases.byIds([...new Set(rows.map(({ releaseId }) => releaseId))]);
  const byRelease = new Map(changes.map((change) => [change.release.id, change]));
  const assignments = groupBy(rows, ({ clusterId }) => clusterId);
  const adoptions = groupBy(await findAdoptions(tx, ids), ({ clusterId }) => clusterId);
  return clusters.map((cluster) => ({
    ...withLabels(cluster),
    assignments: (assignments.get(cluster.id) ?? []).map((row) =>
      parseAssignment(row, byRelease.get(row.releaseId) as ApprovedChange),
    ),
    adoptions: adoptions.get(cluster.id) ?? [],
  }));
}

/** What the cluster had of a set before its current assignment, going back past releases that are no longer live. */
export async function findPreviousAssignment(
  tx: Tx,
  clusterId: number,
  { policySetId }: CurrentAssignment,
  live: Map<number, ApprovedChange>,
): Promise<CurrentAssignment | undefined> {
  const history = await tx.assignment.findMany({
    where: { tenantId: tx.tenantId, clusterId, policySetId },
    orderBy: { id: 'desc' },
  });
  for (const [index, row] of history.entries()) {
    const successor = history[index - 1];
    // After a gap, what the cluster had before was nothing.
    if (successor && row.until?.getTime() !== successor.since.getTime()) return undefined;
    const change = live.get(row.releaseId);
    const isOlder = change && change.release.id < (history[0]?.releaseId ?? 0);
    if (isOlder) return { ...parseAssignment(row, change), assignmentId: undefined };
  }
  return undefined;
}

export interface Move {
  cluster: ClusterWithAssignments;
  added: CurrentAssignment[];
  ended: CurrentAssignment[];
  /** Of all that it has afterwards, exemptions too. */
  releaseIds: number[];
  bundleDigest: string;
}

/** Ends and adds assignments, and continues each cluster's history of desired states. */
export async function recordMoves(tx: Tx, moves: Move[]): Promise<void> {
  const { tenantId } = tx;
  const now = new Date();
  const endedIds = moves.flatMap(({ ended }) => ended.flatMap(({ assignmentId }) => assignmentId ?? []));
  await tx.$executeRaw`UPDATE assignments SET until = ${now} WHERE id = ANY(${endedIds}::int[])`;
  const assignments = moves.flatMap(({ cluster, added }) =>
    added.map(({ change, policySetId, override, baseVersionId }): Prisma.AssignmentCreateManyInput => ({
      tenantId,
      clusterId: cluster.id,
      policySetId,
      releaseId: change.release.id,
      enforcementOverride: override,
      baseVersionId,
      since: now,
    })),
  );
  await tx.assignment.createMany({ data: assignments });
  const synced = await tx.clusterStatus.findMany({
    where: { clusterId: { in: moves.map(({ cluster }) => cluster.id) }, state: 'SYNCED' },
    select: { clusterId: true, bundleDigest: true },
  });
  const confirmed = new Map(synced.map(({ clusterId, bundleDigest }) => [clusterId, bundleDigest]));
  await tx.desiredStateRecord.createMany({
    data: moves.map(({ cluster, releaseIds, bundleDigest }) => ({
      tenantId,
      clusterName: cluster.name,
      bundleDigest,
      releaseIds,
      since: now,
      confirmedAt: cluster.connection === 'snapshot' || confirmed.get(cluster.id) === bundleDigest ? now : null,
    })),
  });
}

/** By release id, the names of the clusters that were given the release and have confirmed nothing without it since. */
export async function findClustersStillEnforcing(tx: Tx, releaseIds: number[]): Promise<Map<number, string[]>> {
  if (releaseIds.length === 0) return new Map();
  // OFFSET 0 keeps this one index lookup for each cluster.
  const rows = await tx.$queryRaw<{ id: number; names: string[] }[]>`
    SELECT release_id AS id, array_agg(DISTINCT name ORDER BY name) AS names FROM clusters c, LATERAL (
      SELECT unnest(release_ids) AS release_id FROM desired_state_records
      WHERE tenant_id = c.tenant_id AND cluster_name = c.name AND id >= coalesce((
        SELECT max(id) FROM desired_state_records
        WHERE tenant_id = c.tenant_id AND cluster_name = c.name AND confirmed_at IS NOT NULL), 0)
      OFFSET 0) recent
    WHERE c.tenant_id = ${tx.tenantId} AND release_id = ANY(${sqlArray('int', releaseIds)}) GROUP BY 1`;
  return new Map(rows.map(({ id, names }) => [id, names]));
}

/** Joins `c`, a cluster, to `r`, the desired states that it has had since it was registered. */
const DESIRED_STATE_HISTORY = Prisma.sql`
  clusters c JOIN desired_state_records r ON r.tenant_id = c.tenant_id AND r.cluster_name = c.name AND r.since >= c.created_at`;

export async function hasConfirmedRelease(tx: Tx, clusterId: number, releaseId: number): Promise<boolean> {
  const rows = await tx.$queryRaw<unknown[]>`
    SELECT 1 AS found FROM ${DESIRED_STATE_HISTORY}
    WHERE c.id = ${clusterId} AND confirmed_at IS NOT NULL AND ${releaseId} = ANY(release_ids) LIMIT 1`;
  return rows.length > 0;
}

/** The digests of the bundles that the cluster has been given, the latest first. */
export async function findBundleHistory(tx: Tx, clusterId: number): Promise<string[]> {
  const rows = await tx.$queryRaw<{ digest: string }[]>`
    SELECT r.bundle_digest AS digest FROM ${DESIRED_STATE_HISTORY} WHERE c.id = ${clusterId} GROUP BY 1 ORDER BY max(r.id) DESC`;
  return rows.map(({ digest }) => digest);
}
