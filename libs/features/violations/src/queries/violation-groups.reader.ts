import { Injectable } from '@nestjs/common';
import type { Actor, Page, PageRequest } from '@gatehouse/api';
import { invalid } from '@gatehouse/config';
import { Database, Prisma, type Tx } from '@gatehouse/database';
import { workloadRef } from '@gatehouse/inventory';
import { constraintRef } from '../policies/effective-policy.js';
import type { Dimension } from '../records/cluster-counts.js';
import type { Topic } from '../records/fleet-counts.store.js';
import type { State } from '../records/violation-record.js';
import type { Grouping, ViolationFilter, ViolationGroup } from '../violation.schema.js';
import { largestTallies, talliesOf, type Tally } from './fleet-counts.reader.js';
import { pageByPosition, readWindow, type Window, type Windowed } from './page-by-position.js';
import { fromCounts, fromViolations, isCounted, type Scope, scopeOf } from './sql-filter.reader.js';

interface Way {
  field: keyof ViolationGroup;
  /** What the rows are first summed by. */
  column: string;
  /** What is shown of that, which may need `c`, the cluster, or `k`, the constraint. */
  shown?: string;
  /** What the counts must tell apart. Absent if they cannot. */
  dimensions?: Dimension[];
}

const WAYS: Record<Grouping, Way> = {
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
const COUNTED_DAY: Way = { field: 'day', column: 'day', dimensions: ['day'] };

type Groups = Windowed<Record<string, unknown>>;

const isTopic = (grouping: Grouping): grouping is Topic => !WAYS[grouping].dimensions;

const list = (items: Iterable<string>): Prisma.Sql => Prisma.raw([...items].join(', '));

function present({ constraint, workload, ...rest }: Record<string, unknown>): ViolationGroup {
  return {
    ...(rest as ViolationGroup),
    constraint: typeof constraint === 'string' ? constraintRef(constraint) : undefined,
    workload: typeof workload === 'string' ? workloadRef(workload) : undefined,
  };
}

const fieldsOf = (ways: Way[]): Prisma.Sql => list(ways.map(({ field }) => `"${field}"`));

async function talliedGroups(tx: Tx, topic: Topic, states: State[], window: Window): Promise<Groups> {
  const [state, other] = states;
  const { items, total } =
    state && !other
      ? await largestTallies(tx, topic, state, window)
      : await readWindow<Tally>(tx, talliesOf(topic, states), Prisma.sql`count DESC, namespace, value`, window);
  const named = ({ namespace, value, count }: Tally): Record<string, unknown> => ({
    ...(topic === 'WORKLOAD' && { namespace }),
    [WAYS[topic].field]: value,
    count,
  });
  return { items: items.map(named), total };
}

/** The counts, if they tell all these ways apart, and else the rows. */
function sourceOf(scope: Scope, asked: Way[]): { ways: Way[]; source: Prisma.Sql } {
  const ways = asked.map((way) => (way === WAYS.DAY ? COUNTED_DAY : way));
  const needed = ways.flatMap(({ dimensions = [] }) => dimensions);
  return ways.every(({ dimensions }) => dimensions) && isCounted(scope, needed)
    ? { ways, source: Prisma.sql`sum(count) AS count ${fromCounts(scope, needed)}` }
    : { ways: asked, source: Prisma.sql`count(*) ${fromViolations(scope)}` };
}

function countedGroups(scope: Scope, asked: Way[], label?: string): Prisma.Sql {
  const { ways, source } = sourceOf(scope, asked);
  const columns = new Set(ways.map(({ column }) => column));
  const fields = fieldsOf(ways);
  const named = Prisma.sql`
        SELECT ${list(ways.map(({ field, column, shown }) => `${shown ?? `sums.${column}`} AS "${field}"`))}, count
        FROM (SELECT ${list(columns)}, ${source} GROUP BY ${list(columns)}) sums
          CROSS JOIN (SELECT ${label ?? ''}::text AS label) asked
          ${columns.has('cluster_id') ? Prisma.sql`JOIN clusters c ON c.id = cluster_id` : Prisma.empty}
          ${columns.has('constraint_id') ? Prisma.sql`JOIN known_constraints k ON k.id = constraint_id` : Prisma.empty}
        WHERE count > 0`;
  return ways.some(({ shown }) => shown)
    ? Prisma.sql`SELECT ${fields}, sum(count) AS count FROM (${named}) named GROUP BY ${fields}`
    : named;
}

@Injectable()
export class ViolationGroups {
  constructor(private readonly db: Database) {}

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
    const ways = [...groupings].map((grouping) => WAYS[grouping]);

    return this.db.inTenant(tenantId, async (tx) => {
      const scope = await scopeOf(tx, filter);
      const topic = scope.isWholeFleet && by.length === 1 ? by.find(isTopic) : undefined;
      return pageByPosition(page, async (window) => {
        const { items, total } = topic
          ? await talliedGroups(tx, topic, scope.states, window)
          : await readWindow(tx, countedGroups(scope, ways, label), Prisma.sql`count DESC, ${fieldsOf(ways)}`, window);
        return { items: items.map(present), total };
      });
    });
  }
}
