import { Injectable } from '@nestjs/common';
import type { Actor, Page, PageRequest } from '@gatehouse/api';
import { invalid } from '@gatehouse/config';
import { Database, Prisma, readRange, type RowRange, type RowsInRange, type Tx } from '@gatehouse/database';
import { workloadRef } from '@gatehouse/inventory';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { constraintRef } from '../policies/effective-policy.js';
import type { Dimension } from '../records/cluster-counts.js';
import type { FleetCountTopic } from '../records/fleet-counts.store.js';
import type { ViolationState } from '../records/violation-record.js';
import type { Grouping, ViolationFilter, ViolationGroup } from '../violation.schema.js';
import { type FleetCount, fleetCountsOf, largestFleetCounts } from './fleet-counts.reader.js';
import { pageByPosition } from './page-by-position.js';
import { fromCounts, fromViolations, isCounted, type SqlFilter, toSqlFilter } from './sql-filter.reader.js';

interface GroupColumn {
  field: keyof ViolationGroup;
  /** The column that rows are first summed by. */
  column: string;
  /** The expression shown for that column, which may use `c`, the cluster, or `k`, the constraint. */
  shown?: string;
  /** The dimensions needed from `violation_counts`. Absent if that table cannot group this way. */
  dimensions?: Dimension[];
}

const GROUP_COLUMNS: Record<Grouping, GroupColumn> = {
  CLUSTER: { field: 'cluster', column: 'cluster_id', shown: 'c.name', dimensions: [] },
  CLUSTER_LABEL: {
    field: 'clusterLabel',
    column: 'cluster_id',
    shown: "coalesce(c.labels ->> label, '')",
    dimensions: [],
  },
  POLICY_SET: {
    field: 'policySet',
    column: 'constraint_id',
    shown: "regexp_split_to_table(k.policy_sets, ',')",
    dimensions: ['constraint'],
  },
  CONSTRAINT: {
    field: 'constraint',
    column: 'constraint_id',
    shown: "k.kind || '/' || k.name",
    dimensions: ['constraint'],
  },
  KIND: { field: 'kind', column: 'kind', dimensions: ['kind'] },
  NAMESPACE: { field: 'namespace', column: 'namespace', dimensions: ['namespace'] },
  ENFORCEMENT_ACTION: { field: 'enforcementAction', column: 'action', dimensions: ['action'] },
  STATE: { field: 'state', column: 'state', dimensions: [] },
  DAY: { field: 'day', column: 'first_seen_at', shown: 'first_seen_at::date::text' },
  WORKLOAD: { field: 'workload', column: 'workload' },
  MESSAGE: { field: 'message', column: 'message' },
};

/** The counts hold the day itself. */
const COUNTED_DAY: GroupColumn = { field: 'day', column: 'day', dimensions: ['day'] };

type Groups = RowsInRange<Record<string, unknown>>;

const isTopic = (grouping: Grouping): grouping is FleetCountTopic => !GROUP_COLUMNS[grouping].dimensions;

const list = (items: Iterable<string>): Prisma.Sql => Prisma.raw([...items].join(', '));

function present({ constraint, workload, ...rest }: Record<string, unknown>): ViolationGroup {
  return {
    ...(rest as ViolationGroup),
    constraint: typeof constraint === 'string' ? constraintRef(constraint) : undefined,
    workload: typeof workload === 'string' ? workloadRef(workload) : undefined,
  };
}

const fieldsOf = (groupColumns: GroupColumn[]): Prisma.Sql => list(groupColumns.map(({ field }) => `"${field}"`));

async function groupsFromFleetCounts(
  tx: Tx,
  topic: FleetCountTopic,
  states: ViolationState[],
  window: RowRange,
): Promise<Groups> {
  const [state, other] = states;
  const { items, total } =
    state && !other
      ? await largestFleetCounts(tx, topic, state, window)
      : await readRange<FleetCount>(tx, fleetCountsOf(topic, states), Prisma.sql`count DESC, namespace, value`, window);
  const named = ({ namespace, value, count }: FleetCount): Record<string, unknown> => ({
    ...(topic === 'WORKLOAD' && { namespace }),
    [GROUP_COLUMNS[topic].field]: value,
    count,
  });
  return { items: items.map(named), total };
}

/** Uses `violation_counts` if it has all the needed dimensions, and otherwise `violations`. */
function sourceOf(sqlFilter: SqlFilter, asked: GroupColumn[]): { groupColumns: GroupColumn[]; source: Prisma.Sql } {
  const groupColumns = asked.map((groupColumn) => (groupColumn === GROUP_COLUMNS.DAY ? COUNTED_DAY : groupColumn));
  const needed = groupColumns.flatMap(({ dimensions = [] }) => dimensions);
  return groupColumns.every(({ dimensions }) => dimensions) && isCounted(sqlFilter, needed)
    ? { groupColumns, source: Prisma.sql`sum(count) AS count ${fromCounts(sqlFilter, needed)}` }
    : { groupColumns: asked, source: Prisma.sql`count(*) ${fromViolations(sqlFilter)}` };
}

function countedGroups(sqlFilter: SqlFilter, asked: GroupColumn[], label?: string): Prisma.Sql {
  const { groupColumns, source } = sourceOf(sqlFilter, asked);
  const columns = new Set(groupColumns.map(({ column }) => column));
  const fields = fieldsOf(groupColumns);
  const named = Prisma.sql`
        SELECT ${list(groupColumns.map(({ field, column, shown }) => `${shown ?? `sums.${column}`} AS "${field}"`))}, count
        FROM (SELECT ${list(columns)}, ${source} GROUP BY ${list(columns)}) sums
          CROSS JOIN (SELECT ${label ?? ''}::text AS label) asked
          ${columns.has('cluster_id') ? Prisma.sql`JOIN clusters c ON c.id = cluster_id` : Prisma.empty}
          ${columns.has('constraint_id') ? Prisma.sql`JOIN known_constraints k ON k.id = constraint_id` : Prisma.empty}
        WHERE count > 0`;
  return groupColumns.some(({ shown }) => shown)
    ? Prisma.sql`SELECT ${fields}, sum(count) AS count FROM (${named}) named GROUP BY ${fields}`
    : named;
}

@Injectable()
export class ViolationGroupsReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
  ) {}

  /** Largest first. */
  list(
    { tenantId }: Actor,
    { by, label, filter, page }: { by: Grouping[]; label?: string; filter: ViolationFilter; page: PageRequest },
  ): Promise<Page<ViolationGroup>> {
    if (by.includes('CLUSTER_LABEL') !== (label !== undefined)) {
      throw invalid('label: grouping by CLUSTER_LABEL needs the key of a label, and no other grouping takes one');
    }
    // Workloads of one name in two namespaces have nothing to do with each other.
    const groupings = new Set(by.flatMap((one): Grouping[] => (one === 'WORKLOAD' ? ['NAMESPACE', one] : [one])));
    const groupColumns = [...groupings].map((grouping) => GROUP_COLUMNS[grouping]);

    return this.db.inTenant(tenantId, async (tx) => {
      const sqlFilter = await toSqlFilter(tx, this.exemptions, filter);
      const topic = sqlFilter.isWholeFleet && by.length === 1 ? by.find(isTopic) : undefined;
      return pageByPosition(page, async (window) => {
        const { items, total } = topic
          ? await groupsFromFleetCounts(tx, topic, sqlFilter.states, window)
          : await readRange(
              tx,
              countedGroups(sqlFilter, groupColumns, label),
              Prisma.sql`count DESC, ${fieldsOf(groupColumns)}`,
              window,
            );
        return { items: items.map(present), total };
      });
    });
  }
}
