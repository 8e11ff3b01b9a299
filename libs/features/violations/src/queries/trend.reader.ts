import { Injectable } from '@nestjs/common';
import type { Actor, Page, PageRequest } from '@gatehouse/api';
import { allOf, Database, isAnyId, Prisma, type Tx } from '@gatehouse/database';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { dayOf } from '../records/violation-record.js';
import type { TrendDay, ViolationFilter } from '../violation.schema.js';
import { pageOfSorted } from './page-by-position.js';
import { fromCounts, fromViolations, type SqlFilter, toSqlFilter } from './sql-filter.reader.js';

const DAY = 86_400_000;

export interface TrendTotals {
  open: number;
  objects: number;
  compliantObjects: number;
}

/** By how much each figure moved on one day. */
interface DailyChange extends TrendTotals {
  day: string;
  opened: number;
  resolved: number;
}

const dayBefore = (days: number): string => dayOf(new Date(Date.now() - days * DAY));

/** Oldest first. Each day ends where the next began, counting back from now. */
export function dailyTrend(now: TrendTotals, dailyChanges: DailyChange[], days: number): TrendDay[] {
  const level = { ...now };
  const byDay = new Map(dailyChanges.map((change) => [change.day, change]));
  return Array.from({ length: days }, (_none, daysAgo) => {
    const day = dayBefore(daysAgo);
    const { opened = 0, resolved = 0, open = 0, objects = 0, compliantObjects = 0 } = byDay.get(day) ?? {};
    const compliance = level.objects > 0 ? level.compliantObjects / level.objects : null;
    const point = { day, open: Math.max(0, level.open), opened, resolved, compliance };
    level.open -= open;
    level.objects -= objects;
    level.compliantObjects -= compliantObjects;
    return point;
  }).reverse();
}

export function dailyChangesOfClusters(tx: Tx, clusterIds: number[] | undefined, days: number): Promise<DailyChange[]> {
  return tx.$queryRaw<DailyChange[]>`
    SELECT day::text, sum(opened)::int AS opened, sum(resolved)::int AS resolved, sum(open)::int AS open,
           sum(objects)::int AS objects, sum(compliant_objects)::int AS "compliantObjects"
    FROM violation_days d WHERE day >= ${dayBefore(days - 1)}::date AND ${allOf([isAnyId('cluster_id', clusterIds)])}
    GROUP BY d.day`;
}

/** Reads `violations` itself, so it goes back only as far as resolved ones are kept, and leaves out exempted ones. */
function dailyChangesOfFilter(tx: Tx, sqlFilter: SqlFilter, days: number): Promise<DailyChange[]> {
  const start = new Date(dayBefore(days - 1));
  return tx.$queryRaw<DailyChange[]>`
    SELECT day::text, sum(opened)::int AS opened, sum(resolved)::int AS resolved, sum(opened - resolved)::int AS open FROM (
      SELECT first_seen_at::date AS day, count(*) AS opened, 0 AS resolved
      ${fromViolations(sqlFilter)} AND first_seen_at >= ${start} GROUP BY first_seen_at
      UNION ALL
      SELECT first_seen_at::date, count(*), 0
      ${fromViolations({ ...sqlFilter, states: ['RESOLVED'] })} AND exemption_id IS NULL AND first_seen_at >= ${start}
      GROUP BY first_seen_at
      UNION ALL
      SELECT resolved_at::date, 0, count(*)
      ${fromViolations({ ...sqlFilter, states: ['RESOLVED'] })} AND exemption_id IS NULL AND resolved_at >= ${start}
      GROUP BY resolved_at
    ) moves GROUP BY moves.day`;
}

@Injectable()
export class TrendReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
  ) {}

  /** Lists open violations day by day. The filter's states are ignored. */
  list({ tenantId }: Actor, days: number, filter: ViolationFilter, page: PageRequest): Promise<Page<TrendDay>> {
    return this.db.inTenant(tenantId, async (tx) => {
      const sqlFilter = await toSqlFilter(tx, this.exemptions, { ...filter, states: ['OPEN'] });
      const wholeClusters = sqlFilter.dimensions.length === 0 && !sqlFilter.uncounted;
      const open = sqlFilter.uncounted
        ? Prisma.sql`count(*) ${fromViolations(sqlFilter)}`
        : Prisma.sql`sum(count) ${fromCounts(sqlFilter)}`;
      const [now = { open: 0, objects: 0, compliantObjects: 0 }] = await tx.$queryRaw<TrendTotals[]>`
        SELECT coalesce((SELECT ${open}), 0)::int AS open, coalesce(sum(objects), 0)::int AS objects,
               coalesce(sum(compliant_objects), 0)::int AS "compliantObjects"
        FROM violation_ledgers WHERE ${wholeClusters} AND ${allOf([isAnyId('cluster_id', sqlFilter.clusterIds)])}`;
      const dailyChanges = await (wholeClusters
        ? dailyChangesOfClusters(tx, sqlFilter.clusterIds, days)
        : dailyChangesOfFilter(tx, sqlFilter, days));
      return pageOfSorted(page, dailyTrend(now, dailyChanges, days));
    });
  }
}
