import { allOf, compares, type Condition, isAnyId, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { fromCounts, fromViolations, type SqlFilter } from './sql-filter.reader.js';

/** Up to this many clusters are read one by one. More are spread widely enough to be met soon in the order of time. */
const FEW_CLUSTERS = 64;
const NEWEST_FIRST = Prisma.sql`ORDER BY first_seen_at DESC, id DESC`;

/** The ids of one page, newest first, and the size of the whole list if it is known without another query. */
interface PageIds {
  ids: number[];
  total?: number;
}

export async function findPage(tx: Tx, sqlFilter: SqlFilter, before: Condition, limit: number): Promise<PageIds> {
  const [spread] = await tx.$queryRaw<{ total: number; clusters: number[] | null }[]>`
    SELECT coalesce(sum(count), 0)::int AS total, (array_agg(cluster_id))[1:${FEW_CLUSTERS + 1}] AS clusters
    FROM (SELECT cluster_id, sum(count) AS count ${fromCounts(sqlFilter)} GROUP BY 1 HAVING sum(count) > 0) spread`;
  if (!spread?.clusters) return { ids: [], total: 0 };
  const few = spread.clusters.length <= FEW_CLUSTERS ? spread.clusters : undefined;

  if (sqlFilter.unordered) {
    const [found] = await tx.$queryRaw<PageIds[]>`
      WITH hits AS MATERIALIZED (SELECT id, first_seen_at ${fromViolations(sqlFilter)} AND ${allOf([isAnyId('cluster_id', few)])})
      SELECT (SELECT count(*)::int FROM hits) AS total,
             ARRAY(SELECT id::float8 FROM hits WHERE ${allOf([before])} ${NEWEST_FIRST} LIMIT ${limit}) AS ids`;
    return found ?? { ids: [] };
  }
  // One ordered scan for each state, and for each of a few clusters, since an index is in order only within those.
  const rows = await tx.$queryRaw<{ found: number }[]>`
    SELECT id::float8 AS found FROM unnest(${sqlArray('text', sqlFilter.states)}) AS one_state,
      ${few ? Prisma.sql`unnest(${sqlArray('int', few)}) AS one_cluster,` : Prisma.empty}
      LATERAL (
        SELECT id, first_seen_at FROM violations
        WHERE state = one_state AND ${allOf([few && Prisma.sql`cluster_id = one_cluster`, sqlFilter.counted, sqlFilter.uncounted, before])}
        ${NEWEST_FIRST} LIMIT ${limit}
      ) newest ${NEWEST_FIRST} LIMIT ${limit}`;
  return { ids: rows.map(({ found }) => found), total: sqlFilter.uncounted ? sqlFilter.total : spread.total };
}

/** Whether most rows were first seen before that time. Ids rise with time, so an id tells roughly how many came before. */
async function areMostlyBefore(tx: Tx, { states: [state] }: SqlFilter, at: Date): Promise<boolean> {
  const idOf = (direction: string, condition?: Condition): Prisma.Sql => Prisma.sql`(
    SELECT id FROM violations WHERE state = ${state} AND ${allOf([condition])} ORDER BY first_seen_at ${Prisma.raw(direction)} LIMIT 1)`;
  const [row] = await tx.$queryRaw<{ mostly: boolean | null }[]>`
    SELECT 2 * ${idOf('ASC', compares('first_seen_at', '>=', at))} > ${idOf('ASC')} + ${idOf('DESC')} AS mostly`;
  return row?.mostly ?? true;
}

/** Counts rows for a filter that the counts cannot answer. With a time bound, it scans the smaller side of the bound. */
export async function countRows(tx: Tx, sqlFilter: SqlFilter): Promise<number> {
  const { bound } = sqlFilter;
  let query = Prisma.sql`count(*)::int ${fromViolations(sqlFilter)}`;
  if (bound && bound.isStart !== (await areMostlyBefore(tx, sqlFilter, bound.at))) {
    const otherSide = { ...sqlFilter, uncounted: compares('first_seen_at', bound.isStart ? '<' : '>=', bound.at) };
    query = Prisma.sql`((SELECT coalesce(sum(count), 0) ${fromCounts(sqlFilter)}) - (SELECT count(*) ${fromViolations(otherSide)}))::int`;
  }
  const [row] = await tx.$queryRaw<{ count: number }[]>`SELECT (SELECT ${query}) AS count`;
  return row?.count ?? 0;
}
