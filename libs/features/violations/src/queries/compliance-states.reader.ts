import { Injectable } from '@nestjs/common';
import { ClusterReader } from '@gatehouse/clusters';
import {
  allOf,
  compares,
  isAny,
  isAnyId,
  Prisma,
  readMany,
  readRange,
  type RowRange,
  type RowsInRange,
  type Tx,
} from '@gatehouse/database';
import type { Action } from '@gatehouse/gatekeeper';
import { compareText } from '@gatehouse/manifests';
import type { ClusterCompliance, Compliance, ComplianceFilter, ConstraintCompliance } from '../compliance.schema.js';
import { constraintKey } from '../policies/effective-policy.js';
import { CHECKPOINT_TABLES, readCheckpoints } from '../records/checkpoint.store.js';
import { countLevelFor } from '../records/cluster-counts.js';
import { nameConstraint } from '../records/known-constraints.store.js';
import type { SqlFilter } from './sql-filter.reader.js';
import { type ClusterDoubts, clusterReasonOf, doubtOf } from './unknown-reason.js';

type ClusterAndConstraintIds = Pick<SqlFilter, 'clusterIds' | 'constraintIds'>;

export interface ClusterFigures extends ClusterCompliance, ClusterDoubts, Record<Action, number> {
  id: number;
  hasConstraints: boolean;
  /** The number of compliant objects at the last evaluation, even if the cluster is stale. */
  evaluatedCompliant: number;
}

type ClusterRow = Omit<
  ClusterFigures,
  'cluster' | 'status' | 'reason' | 'compliance' | 'openViolations' | 'compliantObjects'
> &
  ClusterFigures['cluster'];

interface ConstraintColumns {
  kind: string;
  name: string;
  policySets: string;
}

function statusOf(violated: number, unknown: number): Compliance['status'] {
  return violated > 0 ? 'VIOLATED' : unknown > 0 ? 'UNKNOWN' : 'COMPLIANT';
}

export const shareOf = (part: number, whole: number): number | null => (whole > 0 ? part / whole : null);

/** Reads the stored compliance states, turning COMPLIANT into UNKNOWN where they may be out of date. */
@Injectable()
export class ComplianceStatesReader {
  constructor(private readonly reader: ClusterReader) {}

  /** Most open violations first. */
  async clusters(tx: Tx, clusterIds?: number[]): Promise<ClusterFigures[]> {
    const openWith = (action: Action): Prisma.Sql =>
      Prisma.sql`sum(count) FILTER (WHERE state = 'OPEN' AND action = ${action}) AS ${Prisma.raw(action)}`;
    const rows = await readMany<ClusterRow>(
      tx,
      Prisma.sql`
      SELECT c.id, c.name, c.labels, ${this.doubts()},
             l.evaluated <> '{}' OR l.audits <> '{}' AS "hasConstraints",
             l.basis <> evaluation_basis(c, s) OR l.inventory_revision <> i.revision AS evaluating,
             l.objects, l.compliant_objects AS "evaluatedCompliant", l.evaluated_at AS "evaluatedAt",
             l.violated_constraints AS "violatedConstraints", l.unknown_constraints AS "unknownConstraints",
             l.truncated AS "truncatedConstraints", l.disagreeing AS "disagreeingConstraints",
             coalesce(deny, 0)::int AS deny, coalesce(warn, 0)::int AS warn, coalesce(dryrun, 0)::int AS dryrun,
             coalesce(exempted, 0)::int AS "exemptedViolations"
      FROM ${CHECKPOINT_TABLES} LEFT JOIN (
        SELECT cluster_id, ${openWith('deny')}, ${openWith('warn')}, ${openWith('dryrun')},
               sum(count) FILTER (WHERE state = 'EXEMPTED') AS exempted
        FROM violation_counts WHERE grain = ${countLevelFor(['action'])} AND ${allOf([isAnyId('cluster_id', clusterIds)])} GROUP BY 1
      ) sums ON sums.cluster_id = c.id
      WHERE ${allOf([isAnyId('c.id', clusterIds)])}`,
    );
    return rows
      .map(({ name, labels, ...row }) => {
        const openViolations = row.deny + row.warn + row.dryrun;
        const reason = clusterReasonOf(row);
        const lacksPolicies = !row.hasConstraints || row.needsChange.length > 0;
        const compliantObjects = row.stale || lacksPolicies ? 0 : row.evaluatedCompliant;
        return Object.assign(row, {
          cluster: { name, labels },
          evaluatedAt: row.evaluatedAt && new Date(row.evaluatedAt),
          status: statusOf(openViolations + row.violatedConstraints, Number(reason !== null)),
          reason,
          openViolations,
          compliantObjects,
          compliance: lacksPolicies ? null : shareOf(compliantObjects, row.objects),
        });
      })
      .sort((a, b) => b.openViolations - a.openViolations || compareText(a.cluster.name, b.cluster.name));
  }

  /** Most open violations first. */
  async constraints(tx: Tx, within: ClusterAndConstraintIds): Promise<ConstraintCompliance[]> {
    type Sums = Record<'open' | 'exempted' | 'total' | 'violated' | 'compliant', number>;
    const rows = await tx.$queryRaw<(ConstraintColumns & Sums)[]>`
      SELECT k.kind, k.name, string_agg(k.policy_sets, ',') FILTER (WHERE k.policy_sets <> '') AS "policySets",
             sum(open)::int AS open, sum(exempted)::int AS exempted, sum(total)::int AS total,
             sum(violated)::int AS violated, sum(compliant)::int AS compliant
      FROM (
        SELECT constraint_id, sum(open) AS open, sum(exempted) AS exempted, count(*) AS total,
               count(*) FILTER (WHERE status = 'VIOLATED') AS violated,
               count(*) FILTER (WHERE status = 'COMPLIANT' AND cluster_id NOT IN (
                 SELECT c.id FROM ${CHECKPOINT_TABLES} WHERE ${this.unsure()})) AS compliant
        FROM standings WHERE ${conditionOf(within)} GROUP BY 1
      ) sums JOIN known_constraints k ON k.id = constraint_id
      GROUP BY 1, 2 ORDER BY sum(open) DESC, 2, 1`;
    return rows.map(({ open, exempted, total, violated, compliant, ...columns }) => {
      const constraint = nameConstraint(columns);
      const unknown = total - violated - compliant;
      return {
        constraint: { ...constraint, policySets: [...new Set(constraint.policySets)].sort() },
        status: statusOf(violated, unknown),
        openViolations: open,
        exemptedViolations: exempted,
        clusters: { total, compliant, violated, unknown },
      };
    });
  }

  /** By the names of cluster and constraint. */
  async pairs(
    tx: Tx,
    within: ClusterAndConstraintIds,
    filter: ComplianceFilter,
    window: RowRange,
  ): Promise<RowsInRange<Compliance>> {
    const status = `CASE WHEN status = 'COMPLIANT' AND unsure THEN 'UNKNOWN' ELSE status END`;
    const conditions = [
      isAny(status, filter.statuses),
      compares('agrees', '=', filter.agrees),
      compares('truncated', '=', filter.truncated),
    ];
    const query = Prisma.sql`
      SELECT cluster_id AS "clusterId", cluster, labels, stale, outdated, "needsChange", kind, name,
             policy_sets AS "policySets",
             ${Prisma.raw(status)} AS status, reason, open AS "openViolations", exempted AS "exemptedViolations",
             unknown_objects AS "unknownObjects", evaluated_total AS "evaluatedTotal", audit_total AS "auditTotal",
             agrees, truncated
      FROM standings JOIN known_constraints k ON k.id = constraint_id JOIN (
        SELECT c.id, c.name AS cluster, c.labels, ${this.doubts()}, ${this.unsure()} AS unsure FROM ${CHECKPOINT_TABLES}
      ) fleet ON fleet.id = cluster_id
      WHERE ${allOf([conditionOf(within), ...conditions])}`;
    type PairRow = Omit<Compliance, 'cluster' | 'constraint' | 'auditedAt'> &
      ConstraintColumns &
      ClusterDoubts & { clusterId: number; cluster: string; labels: Record<string, string> };
    const { items, total } = await readRange<PairRow>(tx, query, Prisma.sql`cluster, name, kind`, window);
    const checkpoints = await readCheckpoints(tx, [...new Set(items.map(({ clusterId }) => clusterId))]);
    const present = (row: PairRow): Compliance => {
      const auditedAt = checkpoints.get(row.clusterId)?.audits.get(constraintKey(row))?.at;
      return {
        ...row,
        cluster: { name: row.cluster, labels: row.labels },
        constraint: nameConstraint(row),
        reason: row.reason ?? doubtOf(row),
        auditedAt: auditedAt === undefined ? null : new Date(auditedAt),
      };
    };
    return { items: items.map(present), total };
  }

  private stale(): Prisma.Sql {
    return Prisma.sql`coalesce(s.last_seen_at < CASE c.connection
      WHEN 'snapshot' THEN ${this.reader.staleBefore('snapshot')}::timestamptz
      ELSE ${this.reader.staleBefore('agent')}::timestamptz END, true)`;
  }

  /** A connected cluster's inventory is always a moment ahead of its evaluation, which is no reason for doubt. */
  private outdated(): Prisma.Sql {
    return Prisma.sql`(l.bundle_digest <> c.bundle_digest OR l.basis NOT IN ('', evaluation_basis(c, s))
      OR (l.inventory_revision <> i.revision
        AND (c.connection = 'snapshot' OR l.evaluated_at < ${this.reader.staleBefore('agent')}::timestamptz)))`;
  }

  /** Selects `ClusterDoubts`. */
  private doubts(): Prisma.Sql {
    return Prisma.sql`c.needs_change AS "needsChange", ${this.stale()} AS stale, ${this.outdated()} AS outdated`;
  }

  /** Whether `doubtOf` gives a reason. */
  private unsure(): Prisma.Sql {
    return Prisma.sql`(c.needs_change <> '{}' OR ${this.stale()} OR ${this.outdated()})`;
  }
}

export function conditionOf({ clusterIds, constraintIds }: ClusterAndConstraintIds): Prisma.Sql {
  return allOf([isAnyId('cluster_id', clusterIds), isAnyId('constraint_id', constraintIds)]);
}
