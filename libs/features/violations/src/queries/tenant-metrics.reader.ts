import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import type { Actor, Download } from '@gatehouse/api';
import { Database, Prisma, readMany, type Tx } from '@gatehouse/database';
import type { ScopeFilter } from '../compliance.schema.js';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { type ClusterFigures, ComplianceStatesReader } from './compliance-states.reader.js';
import { fromCounts, type SqlFilter, toSqlFilter } from './sql-filter.reader.js';

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

const CONSTRAINT_LABELS = ['cluster', 'constraint_kind', 'constraint', 'enforcement_action'] as const;
type CountRow = Record<(typeof CONSTRAINT_LABELS)[number], string> & { state: string; count: number };

const CONSTRAINT_GAUGES = [
  { name: 'violations', help: 'Open violations.', state: 'OPEN' },
  { name: 'exempted_violations', help: 'Violations that an exemption hides.', state: 'EXEMPTED' },
];

/** These have a series for every cluster, so that "no violations" can be told from "not known". */
const CLUSTER_GAUGES: [name: string, help: string, valueOf: (cluster: ClusterFigures) => number | boolean][] = [
  ['cluster_compliant', '1 if the cluster is known to have no open violation.', (one) => one.status === 'COMPLIANT'],
  ['cluster_stale', '1 if the cluster has been silent for too long, or never heard from.', (one) => one.stale],
  ['cluster_unknown_constraints', 'Constraints whose result is not known.', (one) => one.unknownConstraints],
  [
    'cluster_truncated_constraints',
    'Constraints with more violations than are known.',
    (one) => one.truncatedConstraints,
  ],
];

/** One tenant's violations for Prometheus. The hub's own `/metrics` names no tenant or cluster. */
@Injectable()
export class TenantMetricsReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
    private readonly states: ComplianceStatesReader,
  ) {}

  async scrape({ tenantId, tenantName: tenant }: Actor, filter: ScopeFilter): Promise<Download> {
    const { counts, clusters } = await this.db.inTenant(tenantId, async (tx) => {
      const sqlFilter = await toSqlFilter(tx, this.exemptions, { ...filter, states: ['OPEN', 'EXEMPTED'] });
      return { counts: await countsOf(tx, sqlFilter), clusters: await this.states.clusters(tx, sqlFilter.clusterIds) };
    });
    const registry = new Registry();
    const gauge = (name: string, help: string, labels: readonly string[]): Gauge =>
      new Gauge({ name: `gatehouse_tenant_${name}`, help, labelNames: ['tenant', ...labels], registers: [registry] });
    for (const { name, help, state: wanted } of CONSTRAINT_GAUGES) {
      const series = gauge(name, help, CONSTRAINT_LABELS);
      for (const { state, count, ...labels } of counts) if (state === wanted) series.set({ tenant, ...labels }, count);
    }
    for (const [name, help, valueOf] of CLUSTER_GAUGES) {
      const series = gauge(name, help, ['cluster']);
      for (const one of clusters) series.set({ tenant, cluster: one.cluster.name }, Number(valueOf(one)));
    }
    return { contentType: METRICS_TYPE, body: await registry.metrics() };
  }
}

/** A constraint has one id for each list of policy sets that it has come from, so the counts are summed by name. */
function countsOf(tx: Tx, sqlFilter: SqlFilter): Promise<CountRow[]> {
  return readMany<CountRow>(
    tx,
    Prisma.sql`
    SELECT c.name AS cluster, k.kind AS constraint_kind, k.name AS "constraint", action AS enforcement_action, state,
           sum(count)::int AS count
    FROM (SELECT cluster_id, constraint_id, action, state, count
          ${fromCounts(sqlFilter, ['action', 'constraint'])} AND count > 0 OFFSET 0) counts
    JOIN clusters c ON c.id = cluster_id JOIN known_constraints k ON k.id = constraint_id
    GROUP BY 1, 2, 3, 4, 5`,
  );
}
