import { type ClusterWithLabels, parseSelector, picks } from '@gatehouse/clusters';
import {
  allOf,
  compares,
  type Condition,
  isAny,
  isAnyId,
  isGlob,
  matchesAnyGlob,
  Prisma,
  readMany,
  sqlArray,
  type Tx,
} from '@gatehouse/database';
import type { ExemptionSource } from '../policies/applied-exemptions.js';
import { countLevelFor, type Dimension } from '../records/cluster-counts.js';
import { knownConstraints } from '../records/known-constraints.store.js';
import type { ViolationState } from '../records/violation-record.js';
import type { ViolationFilter } from '../violation.schema.js';
import { FEW_HITS, searchMessages, searchNames } from './search.reader.js';

/** A filter with its names looked up, as conditions on the tables. */
export interface SqlFilter {
  /** Undefined for all clusters. */
  clusterIds?: number[];
  constraintIds?: number[];
  states: ViolationState[];
  /** The dimensions that the conditions in `counted` filter by. */
  dimensions: Dimension[];
  /** Conditions on the columns that `violations` shares with `violation_counts`, except the state. */
  counted: Prisma.Sql;
  /** Conditions on the other columns of `violations`. */
  uncounted: Condition;
  /** Set when `uncounted` is one bound on the time of first sight, and nothing else. */
  bound?: { at: Date; isStart: boolean };
  /** Whether no index in the order of time can tell which rows match. */
  unordered: boolean;
  /** Whether the filter names only states, so that the fleet counts can answer it. */
  isWholeFleet: boolean;
  /** How many rows match, if a message search has already counted them. */
  total?: number;
}

export async function clustersOf(
  tx: Tx,
  { clusters, clusterSelector }: Pick<ViolationFilter, 'clusters' | 'clusterSelector'>,
): Promise<number[] | undefined> {
  if (clusterSelector?.trim()) {
    const selector = parseSelector(clusterSelector);
    const all = await readMany<ClusterWithLabels>(
      tx,
      Prisma.sql`SELECT id, name, labels FROM clusters WHERE ${allOf([isAny('name', clusters)])}`,
    );
    return all.filter((cluster) => picks(selector, cluster)).map(({ id }) => id);
  }
  if (!clusters) return undefined;
  const named = await tx.$queryRaw<
    { id: number }[]
  >`SELECT id FROM clusters WHERE name = ANY(${sqlArray('text', clusters)})`;
  return named.map(({ id }) => id);
}

async function constraintsOf(tx: Tx, filter: ViolationFilter): Promise<number[] | undefined> {
  const { policySets, constraints, constraintKinds } = filter;
  if (!policySets && !constraints && !constraintKinds) return undefined;
  return [...(await knownConstraints(tx))]
    .filter(([, { name }]) => constraints?.includes(name) ?? true)
    .filter(([, { kind }]) => constraintKinds?.includes(kind) ?? true)
    .filter(([, constraint]) => policySets?.some((set) => constraint.policySets.includes(set)) ?? true)
    .map(([id]) => id);
}

/** Replaces globs by the names that they match, so that the query itself can use the indexes, as it does for names. */
async function namespacesOf(
  tx: Tx,
  { namespaces }: ViolationFilter,
  clusterIds?: number[],
): Promise<string[] | undefined> {
  if (!namespaces?.some(isGlob)) return namespaces;
  const [row] = await tx.$queryRaw<{ names: string[] }[]>`
    SELECT ARRAY(
      SELECT DISTINCT namespace FROM violation_counts WHERE grain = ${countLevelFor(['namespace'])}
        AND ${allOf([isAnyId('cluster_id', clusterIds), matchesAnyGlob('namespace', namespaces)])}
    ) AS names`;
  return row?.names ?? [];
}

function statesOf({ states, resolvedAfter, resolvedBefore, exemptions }: ViolationFilter): ViolationState[] {
  if (states) return [...new Set(states)];
  return [resolvedAfter || resolvedBefore ? 'RESOLVED' : exemptions ? 'EXEMPTED' : 'OPEN'];
}

export async function toSqlFilter(tx: Tx, exemptions: ExemptionSource, filter: ViolationFilter): Promise<SqlFilter> {
  const clusterIds = await clustersOf(tx, filter);
  const constraintIds = await constraintsOf(tx, filter);
  const namespaces = await namespacesOf(tx, filter, clusterIds);
  const states = statesOf(filter);
  const search = filter.search === undefined ? undefined : await searchMessages(tx, filter.search, states);
  const exempting = filter.exemptions && (await exemptions.identify(tx, { numbers: filter.exemptions }));
  const unordered = [
    isAny('workload', filter.workloads),
    isAnyId(
      'exemption_id',
      exempting?.map(({ id }) => id),
    ),
    filter.nameSearch === undefined ? undefined : await searchNames(tx, filter.nameSearch, states),
  ];
  const uncounted = [
    compares('first_seen_at', '>=', filter.firstSeenAfter),
    compares('first_seen_at', '<', filter.firstSeenBefore),
    compares('resolved_at', '>=', filter.resolvedAfter),
    compares('resolved_at', '<', filter.resolvedBefore),
    search?.condition,
    ...unordered,
  ];
  const at = filter.firstSeenAfter ?? filter.firstSeenBefore;
  const asked = {
    constraint: constraintIds,
    kind: filter.kinds,
    namespace: namespaces,
    action: filter.enforcementActions,
  };
  const conditions = [clusterIds, ...Object.values(asked), ...uncounted].filter(Boolean).length;
  return {
    clusterIds,
    constraintIds,
    states,
    isWholeFleet: conditions === 0,
    total: conditions === 1 ? search?.hits : undefined,
    dimensions: (Object.keys(asked) as (keyof typeof asked)[]).filter((dimension) => asked[dimension]),
    counted: allOf([
      isAnyId('constraint_id', constraintIds),
      isAny('namespace', namespaces),
      isAny('kind', filter.kinds),
      isAny('action', filter.enforcementActions),
      isAnyId('cluster_id', clusterIds),
    ]),
    uncounted: uncounted.some(Boolean) ? allOf(uncounted) : undefined,
    bound: at && uncounted.filter(Boolean).length === 1 ? { at, isStart: at === filter.firstSeenAfter } : undefined,
    unordered: unordered.some(Boolean) || (search !== undefined && search.hits <= FEW_HITS),
  };
}

/** Whether some level of `violation_counts` can answer the filter and also group by `more`. */
export function isCounted({ dimensions, uncounted }: SqlFilter, more: Dimension[]): boolean {
  return !uncounted && countLevelFor([...dimensions, ...more]) >= 0;
}

/** `FROM` and `WHERE` for the counts, at a level that also has the dimensions `more`. They ignore `uncounted`. */
export function fromCounts({ dimensions, counted, states }: SqlFilter, more: Dimension[] = []): Prisma.Sql {
  return Prisma.sql`
    FROM violation_counts WHERE grain = ${countLevelFor([...dimensions, ...more])} AND ${isAny('state', states)} AND ${counted}`;
}

export function fromViolations({ counted, uncounted, states }: SqlFilter): Prisma.Sql {
  return Prisma.sql`FROM violations WHERE ${allOf([isAny('state', states), counted, uncounted])}`;
}
