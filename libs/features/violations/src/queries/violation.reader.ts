import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import { pause } from '@gatehouse/base';
import { ClusterReader } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { allOf, Database, givenRows, isAny, Notices, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { workloadRef } from '@gatehouse/inventory';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { VIOLATIONS_TOPIC } from '../records/checkpoint.store.js';
import { nameConstraint } from '../records/known-constraints.store.js';
import { STATES, type ViolationRecord } from '../records/violation-record.js';
import type { Violation, ViolationChanges, ViolationFilter } from '../violation.schema.js';
import { type SqlFilter, toSqlFilter } from './sql-filter.reader.js';
import { countRows, findPage } from './violation-page.reader.js';

const SHOWN_CHANGES = 100;
const CHANGES_MILLISECONDS = 250;

const Position = z.tuple([
  z
    .int()
    .min(0)
    .max(2 ** 47),
  z.int(),
]);

interface ViolationRow extends Omit<ViolationRecord, 'id' | 'key' | 'constraint' | 'constraintId' | 'exemptionId'> {
  id: string;
  firstSeenAt: Date;
  violatingSince: Date;
  constraintKind: string;
  constraintName: string;
  policySets: string;
  cluster: string;
  labels: Record<string, string>;
  connection: string;
  clusterSeenAt: Date | null;
  auditObservedAt: Date | null;
  exemptionId: number | null;
  truncated: boolean | null;
}

@Injectable()
export class ViolationReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
    private readonly notices: Notices,
    private readonly clusters: ClusterReader,
  ) {}

  /** Newest first. */
  list({ tenantId }: Actor, filter: ViolationFilter, page: PageRequest): Promise<Page<Violation>> {
    const position = readCursor(page, Position);
    const before =
      position && Prisma.sql`(first_seen_at, id) < (${new Date(position[0])}, ${String(position[1])}::bigint)`;
    return this.db.inTenant(tenantId, async (tx) => {
      const sqlFilter = await toSqlFilter(tx, this.exemptions, filter);
      const { ids, total } = await findPage(tx, sqlFilter, before, page.limit + 1);
      const count = async (): Promise<number> => {
        if (total !== undefined) return total;
        if (!position && ids.length <= page.limit) return ids.length;
        return this.db.inTenant(tenantId, (later) => countRows(later, sqlFilter));
      };
      const items = await this.load(tx, ids);
      return pageOf(page, items, ({ firstSeenAt, id }) => [firstSeenAt.getTime(), Number(id)], count);
    });
  }

  get({ tenantId }: Actor, id: string): Promise<Violation> {
    return this.db.inTenant(tenantId, async (tx) => {
      const [violation] = /^\d{1,15}$/.test(id) ? await this.load(tx, [Number(id)]) : [];
      if (!violation) throw notFound('violation', id);
      return violation;
    });
  }

  /** Yields violations as they change, in any state unless the filter names some. */
  async *follow({ tenantId }: Actor, filter: ViolationFilter, signal: AbortSignal): AsyncIterable<ViolationChanges> {
    let seen: Map<number, number> | undefined;
    for await (const clusterIds of this.notices.stream(VIOLATIONS_TOPIC, tenantId, signal)) {
      const changes = await this.db.inTenant(tenantId, async (tx) => {
        const checkpoints = await tx.violationLedger.findMany({
          where: { clusterId: { in: seen && clusterIds } },
          select: { clusterId: true, revision: true },
        });
        // The filter is built after the checkpoints are read: a search looks its rows up here, and must see all that those revisions cover.
        const sqlFilter = await toSqlFilter(tx, this.exemptions, { ...filter, states: filter.states ?? [...STATES] });
        const known = seen;
        const moved = known
          ? checkpoints.filter(({ clusterId, revision }) => revision > (known.get(clusterId) ?? 0))
          : [];
        const spans = moved.map((checkpoint) => ({ ...checkpoint, since: known?.get(checkpoint.clusterId) ?? 0 }));
        seen = new Map([
          ...(known ?? []),
          ...checkpoints.map(({ clusterId, revision }) => [clusterId, revision] as const),
        ]);
        return spans.length > 0 ? this.changes(tx, sqlFilter, spans) : undefined;
      });
      if (!changes?.totalCount) continue;
      yield changes;
      await pause(CHANGES_MILLISECONDS, signal);
    }
  }

  /** Loads violations in the order of the ids. */
  async load(tx: Tx, ids: number[]): Promise<Violation[]> {
    if (ids.length === 0) return [];
    const rows = await tx.$queryRaw<ViolationRow[]>`
      SELECT v.id::text, v.state, v.action, v.message, v.api_version AS "apiVersion",
             v.kind, v.namespace, v.name, v.workload, v.occurrences, v.audited, v.first_seen_at AS "firstSeenAt",
             v.last_seen_at AS "lastSeenAt", v.resolved_at AS "resolvedAt", about.*,
             v.exemption_id AS "exemptionId", coalesce(v.violating_since, v.first_seen_at) AS "violatingSince",
             (SELECT truncated FROM standings WHERE cluster_id = v.cluster_id AND constraint_id = v.constraint_id) AS truncated
      FROM unnest(${sqlArray('bigint', ids)}) WITH ORDINALITY AS wanted(id, place),
        LATERAL (SELECT * FROM violations WHERE id = wanted.id OFFSET 0) v,
        LATERAL (
          SELECT c.name AS cluster, c.labels, c.connection, s.last_seen_at AS "clusterSeenAt",
                 l.audit_observed_at AS "auditObservedAt", k.kind AS "constraintKind", k.name AS "constraintName",
                 k.policy_sets AS "policySets"
          FROM clusters c, cluster_statuses s, violation_ledgers l, known_constraints k
          WHERE c.id = v.cluster_id AND s.cluster_id = v.cluster_id AND l.cluster_id = v.cluster_id
            AND k.id = v.constraint_id OFFSET 0
        ) about
      ORDER BY place`;
    const exemptionIds = [...new Set(rows.flatMap(({ exemptionId }) => exemptionId ?? []))];
    const exemptions = exemptionIds.length > 0 ? await this.exemptions.identify(tx, { ids: exemptionIds }) : [];
    return rows.map((row) =>
      this.present({ ...row, exemption: exemptions.find(({ id }) => id === row.exemptionId)?.number ?? null }),
    );
  }

  private async changes(
    tx: Tx,
    sqlFilter: SqlFilter,
    spans: { clusterId: number; since: number; revision: number }[],
  ): Promise<ViolationChanges> {
    const given = givenRows(spans, {
      one_cluster: ['int', ({ clusterId }) => clusterId],
      since: ['int', ({ since }) => since],
      until: ['int', ({ revision }) => revision],
    });
    const rows = await tx.$queryRaw<{ found: number; total: number }[]>`
      SELECT id::float8 AS found, count(*) OVER ()::int AS total FROM ${given}, LATERAL (
        SELECT id FROM violations WHERE cluster_id = one_cluster AND revision > since AND revision <= until
          AND ${allOf([isAny('state', sqlFilter.states), sqlFilter.counted, sqlFilter.uncounted])} OFFSET 0
      ) changed ORDER BY id DESC LIMIT ${SHOWN_CHANGES}`;
    return {
      totalCount: rows[0]?.total ?? 0,
      violations: await this.load(
        tx,
        rows.map(({ found }) => found),
      ),
    };
  }

  private present(row: ViolationRow & Pick<Violation, 'exemption'>): Violation {
    const { id, state, message, exemption, firstSeenAt, resolvedAt, apiVersion, kind, namespace, name } = row;
    const lastSeenAt = row.lastSeenAt ?? (row.occurrences > 0 ? row.clusterSeenAt : row.auditObservedAt);
    return {
      id,
      state,
      message,
      exemption,
      firstSeenAt,
      violatingSince: row.violatingSince,
      resolvedAt,
      enforcementAction: row.action,
      cluster: { name: row.cluster, labels: row.labels },
      constraint: nameConstraint({ kind: row.constraintKind, name: row.constraintName, policySets: row.policySets }),
      resource: { apiVersion, kind, namespace, name },
      workload: workloadRef(row.workload),
      sources: [...(row.audited ? ['AUDIT' as const] : []), ...(row.occurrences > 0 ? ['EVALUATION' as const] : [])],
      stale: !row.clusterSeenAt || row.clusterSeenAt < this.clusters.staleBefore(row.connection),
      truncated: row.truncated ?? false,
      lastSeenAt: lastSeenAt && lastSeenAt > firstSeenAt ? lastSeenAt : firstSeenAt,
    };
  }
}
