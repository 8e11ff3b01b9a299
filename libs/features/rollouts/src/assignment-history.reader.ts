import { Injectable } from '@nestjs/common';
import { type Actor, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { findReleased, type ReleasedChange, type SetOfChange } from '@gatehouse/changes';
import { ClusterReader, findCluster, verificationOf } from '@gatehouse/clusters';
import { Database, type Prisma, type Row, type Tx } from '@gatehouse/database';
import { loadClusterProgress, syncStateOf } from './cluster-progress.js';
import { presentRelease } from './release.reader.js';
import type { Assignment, AssignmentFilter, DesiredStateRecord, InForce, VersionSpread } from './release.schema.js';

/** Which cluster has which release, now and in the past. */
@Injectable()
export class AssignmentHistoryReader {
  constructor(
    private readonly db: Database,
    private readonly clusters: ClusterReader,
  ) {}

  assignments({ tenantId }: Actor, filter: AssignmentFilter, page: PageRequest): Promise<Page<Assignment>> {
    const where: Prisma.AssignmentWhereInput = {
      tenantId,
      until: filter.history ? undefined : null,
      cluster: { name: { in: filter.clusters }, leaving: false },
      policySet: { name: { in: filter.policySets } },
      release: { change: { number: { in: filter.changes } } },
    };
    return this.db.inTenant(tenantId, async (tx) => {
      const rows = await this.present(tx, await tx.assignment.findMany(newestFirst(page, 'id', where)));
      const total = await tx.assignment.count({ where });
      return pageOf(page, rows, ({ id }) => id, total);
    });
  }

  currentAssignments({ tenantId }: Actor, clusterNames: string[]): Promise<Assignment[][]> {
    return this.db.inTenant(tenantId, async (tx) => {
      const where = { tenantId, until: null, cluster: { name: { in: clusterNames } } };
      const all = await this.present(tx, await tx.assignment.findMany({ where, orderBy: { policySetId: 'asc' } }));
      return clusterNames.map((name) => all.filter(({ cluster }) => cluster === name));
    });
  }

  async spread({ tenantId }: Actor, setNames: string[]): Promise<VersionSpread[][]> {
    const rows = await this.db.inTenant(
      tenantId,
      (tx) => tx.$queryRaw<(VersionSpread & { name: string })[]>`
        SELECT s.name, v.number AS version, count(*)::int AS clusters
        FROM assignments a JOIN releases r ON r.id = a.release_id JOIN changes c ON c.id = r.change_id
        LEFT JOIN change_sets other ON other.change_id = c.id AND other.policy_set_id = a.policy_set_id
          JOIN versions v ON v.id = CASE WHEN other.id IS NULL THEN c.version_id ELSE other.version_id END
          JOIN policy_sets s ON s.id = a.policy_set_id
        WHERE a.tenant_id = ${tenantId} AND a.until IS NULL AND s.name = ANY(${setNames}::text[])
        GROUP BY 1, 2 ORDER BY 2 DESC`,
    );
    return setNames.map((set) => rows.filter(({ name }) => name === set));
  }

  /** Also answers for a cluster that has since been deregistered. */
  inForce({ tenantId }: Actor, cluster: string, at = new Date()): Promise<InForce> {
    return this.db.inTenant(tenantId, async (tx) => {
      const ofCluster = { tenantId, clusterName: cluster };
      if (!(await tx.desiredStateRecord.count({ where: ofCluster, take: 1 }))) await findCluster(tx, cluster);
      const latest = async (where: Prisma.DesiredStateRecordWhereInput): Promise<DesiredStateRecord | null> => {
        const record = await tx.desiredStateRecord.findFirst({
          where: { ...ofCluster, ...where },
          orderBy: { id: 'desc' },
        });
        if (!record) return null;
        const releases = await findReleased(tx, { release: { id: { in: record.releaseIds } } });
        return { ...record, digest: record.bundleDigest, releases: releases.map(presentRelease) };
      };
      return {
        cluster,
        at,
        desired: await latest({ since: { lte: at } }),
        confirmed: await latest({ confirmedAt: { lte: at } }),
      };
    });
  }

  private async present(tx: Tx, rows: Row.Assignment[]): Promise<(Assignment & { id: number })[]> {
    const changes = await findReleased(tx, {
      release: { id: { in: [...new Set(rows.map(({ releaseId }) => releaseId))] } },
    });
    const byRelease = new Map(changes.map((change) => [change.release.id, change]));
    const progress = new Map((await loadClusterProgress(tx, this.clusters)).map((cluster) => [cluster.id, cluster]));
    return rows.flatMap((row) => {
      const { sets, release, number } = byRelease.get(row.releaseId) as ReleasedChange;
      const set = sets.find(({ policySetId }) => policySetId === row.policySetId) as SetOfChange;
      const cluster = progress.get(row.clusterId);
      if (!cluster) return [];
      const state = row.until ? null : syncStateOf(cluster, [set]);
      return {
        ...row,
        cluster: cluster.name,
        policySet: set.name,
        release: release.number,
        change: number,
        state,
        verification: state && verificationOf(cluster, [set]),
        version: set.version?.number ?? null,
        enforcementOverride: row.enforcementOverride as Assignment['enforcementOverride'],
        message: state === 'FAILED' || state === 'UNREACHABLE' ? cluster.message : null,
      };
    });
  }
}
