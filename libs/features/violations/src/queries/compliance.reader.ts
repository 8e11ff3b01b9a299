import { Injectable } from '@nestjs/common';
import type { Actor, Page, PageRequest } from '@gatehouse/api';
import { Database, Prisma, readRange } from '@gatehouse/database';
import { splitKey } from '@gatehouse/inventory';
import type {
  ClusterCompliance,
  ClusterComplianceFilter,
  Compliance,
  ComplianceFilter,
  ConstraintCompliance,
  Overview,
  ScopeFilter,
  UnknownVerdict,
} from '../compliance.schema.js';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { type ClusterFigures, ComplianceStatesReader, conditionOf, shareOf } from './compliance-states.reader.js';
import { pageByPosition, pageOfSorted } from './page-by-position.js';
import { clustersOf, toSqlFilter } from './sql-filter.reader.js';
import { dailyChangesOfClusters, dailyTrend } from './trend.reader.js';

const WORST = 10;

@Injectable()
export class ComplianceReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
    private readonly reader: ComplianceStatesReader,
  ) {}

  pairs({ tenantId }: Actor, filter: ComplianceFilter, page: PageRequest): Promise<Page<Compliance>> {
    return this.db.inTenant(tenantId, async (tx) => {
      const sqlFilter = await toSqlFilter(tx, this.exemptions, filter);
      return pageByPosition(page, (window) => this.reader.pairs(tx, sqlFilter, filter, window));
    });
  }

  async clusters(
    { tenantId }: Actor,
    filter: ClusterComplianceFilter,
    page: PageRequest,
  ): Promise<Page<ClusterCompliance>> {
    const all = await this.db.inTenant(tenantId, async (tx) => this.reader.clusters(tx, await clustersOf(tx, filter)));
    return pageOfSorted(
      page,
      all
        .filter(({ status }) => filter.statuses?.includes(status) ?? true)
        .filter(({ reason }) => filter.incomplete === undefined || filter.incomplete === (reason !== null)),
    );
  }

  /** In the order of the ids; null for a cluster that has just gone. */
  async ofClusters({ tenantId }: Actor, ids: number[]): Promise<(ClusterCompliance | null)[]> {
    const all = await this.db.inTenant(tenantId, (tx) => this.reader.clusters(tx, ids));
    const byId = new Map(all.map((cluster) => [cluster.id, cluster]));
    return ids.map((id) => byId.get(id) ?? null);
  }

  constraints({ tenantId }: Actor, filter: ScopeFilter, page: PageRequest): Promise<Page<ConstraintCompliance>> {
    return this.db.inTenant(tenantId, async (tx) =>
      pageOfSorted(page, await this.reader.constraints(tx, await toSqlFilter(tx, this.exemptions, filter))),
    );
  }

  unknownVerdicts({ tenantId }: Actor, filter: ScopeFilter, page: PageRequest): Promise<Page<UnknownVerdict>> {
    return this.db.inTenant(tenantId, async (tx) => {
      const query = Prisma.sql`
        SELECT u.id, json_build_object('name', c.name, 'labels', c.labels) AS cluster, key, api_version AS "apiVersion",
               json_build_object('kind', k.kind, 'name', k.name) AS "constraint", cause, message
        FROM unknown_verdicts u JOIN clusters c ON c.id = cluster_id JOIN known_constraints k ON k.id = constraint_id
        WHERE ${conditionOf(await toSqlFilter(tx, this.exemptions, filter))}`;
      type UnknownRow = Omit<UnknownVerdict, 'resource'> & { key: string; apiVersion: string };
      return pageByPosition(page, async (window) => {
        const { items, total } = await readRange<UnknownRow>(tx, query, Prisma.sql`id`, window);
        return {
          items: items.map((row) => ({ ...row, resource: { ...splitKey(row.key), apiVersion: row.apiVersion } })),
          total,
        };
      });
    });
  }

  overview({ tenantId }: Actor, { days, ...filter }: ScopeFilter & { days: number }): Promise<Overview> {
    return this.db.inTenant(tenantId, async (tx) => {
      const clusterIds = await clustersOf(tx, filter);
      const clusters = await this.reader.clusters(tx, clusterIds);
      const constraints = await this.reader.constraints(tx, { clusterIds });
      const sum = (of: (cluster: ClusterFigures) => number | boolean): number =>
        clusters.reduce((total, cluster) => total + Number(of(cluster)), 0);
      const [open, objects] = [sum((one) => one.openViolations), sum((one) => one.objects)];
      const compliantObjects = sum((one) => one.compliantObjects);
      const level = { open, objects, compliantObjects: sum((one) => one.evaluatedCompliant) };
      return {
        openViolations: open,
        exemptedViolations: sum((one) => one.exemptedViolations),
        openByAction: { deny: sum((one) => one.deny), warn: sum((one) => one.warn), dryrun: sum((one) => one.dryrun) },
        objects,
        compliantObjects,
        compliance: shareOf(compliantObjects, objects),
        clusters: {
          total: clusters.length,
          compliant: sum(({ status }) => status === 'COMPLIANT'),
          violated: sum(({ status }) => status === 'VIOLATED'),
          unknown: sum(({ status }) => status === 'UNKNOWN'),
        },
        staleClusters: sum((one) => one.stale),
        withheldClusters: sum((one) => one.needsChange.length > 0),
        clustersWithoutConstraints: sum((one) => !one.hasConstraints),
        evaluatingClusters: sum((one) => one.evaluating),
        truncatedClusters: sum((one) => one.truncatedConstraints > 0),
        disagreeingClusters: sum((one) => one.disagreeingConstraints > 0),
        trend: dailyTrend(level, await dailyChangesOfClusters(tx, clusterIds, days), days),
        worstClusters: clusters.slice(0, WORST),
        worstConstraints: constraints.slice(0, WORST),
      };
    });
  }
}
