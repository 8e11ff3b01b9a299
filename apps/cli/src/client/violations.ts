import type { Cluster } from '@gatehouse/clusters';
import type { ClusterCompliance, Violation, ViolationGroup } from '@gatehouse/violations';
import { EXIT, type ExitCode, CommandError } from './command-error.js';
import { warnOfUnknownNames } from './filter-names.js';
import { HubClient, limitOf, type ListOptions, type Query } from './hub-client.js';
import { printList, printStream, printNotice } from './output/print.js';
import type { Cell } from './output/style.js';
import { formatAge, formatCount, resourceText } from './output/text.js';

type ListFlagName = 'cluster' | 'set' | 'constraint' | 'namespace' | 'kind' | 'action' | 'state' | 'groupBy' | 'failOn';
type ViolationOptions = ListOptions & Partial<Record<ListFlagName, string[]>> & { selector?: string; search?: string };

const GROUP_COLUMNS: Record<string, [grouping: string, cellOf: (group: ViolationGroup) => string | undefined]> = {
  cluster: ['CLUSTER', ({ cluster }) => cluster],
  set: ['POLICY_SET', ({ policySet }) => policySet],
  constraint: ['CONSTRAINT', ({ constraint }) => constraint?.name],
  namespace: ['NAMESPACE', ({ namespace }) => namespace],
  kind: ['KIND', ({ kind }) => kind],
  workload: ['WORKLOAD', ({ workload, namespace = '' }) => workload && resourceText({ ...workload, namespace })],
  action: ['ENFORCEMENT_ACTION', ({ enforcementAction }) => enforcementAction],
};

/** Prints the matching violations, or their groups, and returns the total count. */
async function printMatches(hub: HubClient, options: ViolationOptions, filter: Query): Promise<number> {
  const { groupBy, output } = options;
  if (output === 'csv') {
    if (groupBy) throw new CommandError('CSV lists single violations, and does not go with --group-by.');
    await printStream(await hub.download('violations/export', { ...filter, format: 'csv' }));
    return (await hub.list('violations', filter, 1)).totalCount;
  }
  if (groupBy) {
    const by = groupBy.flatMap((name) => GROUP_COLUMNS[name]?.[0] ?? []);
    const groups = await hub.list<ViolationGroup>('violations/groups', { ...filter, by }, limitOf(options));
    const columns = groupBy.map((name) => [
      name,
      (group: ViolationGroup): Cell => GROUP_COLUMNS[name]?.[1](group) ?? '',
    ]);
    printList<ViolationGroup>(options, groups, { ...Object.fromEntries(columns), Count: ({ count }) => count });
    return groups.totalCount;
  }
  const violations = await hub.list<Violation>('violations', filter, limitOf(options));
  printList(options, violations, {
    Cluster: ({ cluster, stale }) => (stale ? `${cluster.name} (stale)` : cluster.name),
    Constraint: ({ constraint }) => constraint.name,
    Action: ({ enforcementAction }) => enforcementAction,
    ...(options.state && { State: ({ state }) => state }),
    Resource: ({ resource }) => resourceText(resource),
    Age: ({ violatingSince, resolvedAt }) => formatAge(violatingSince, resolvedAt),
    Message: ({ message }) => message,
  });
  return violations.totalCount;
}

/** Throws if a cluster name or selector matches nothing, so that a typo does not look like a compliant cluster. */
async function requireClusters(hub: HubClient, { cluster: names, selector }: ViolationOptions): Promise<void> {
  const known = names ? (await hub.list<Cluster>('clusters', { names })).items.map(({ name }) => name) : [];
  const missing = names?.find((name) => !known.includes(name));
  if (missing !== undefined) throw new CommandError(`There is no cluster "${missing}".`);
  if (selector && (await hub.list('clusters', { names, selector }, 1)).totalCount === 0) {
    throw new CommandError(`The selector ${selector} picks no cluster.`);
  }
}

export async function listViolations(options: ViolationOptions): Promise<ExitCode> {
  const hub = HubClient.of(options);
  await requireClusters(hub, options);
  await warnOfUnknownNames(hub, options);
  const scope = { clusters: options.cluster, clusterSelector: options.selector };
  const { set, constraint, namespace, kind, action, state, search, failOn = [] } = options;
  const filter = { policySets: set, constraints: constraint, namespaces: namespace, kinds: kind, search };
  const found = await printMatches(hub, options, { ...scope, ...filter, enforcementActions: action, states: state });

  const unknown = await hub.list<ClusterCompliance>('compliance/clusters', { ...scope, incomplete: true }, 3);
  if (unknown.totalCount > 0) {
    const names = unknown.items.map(({ cluster }) => cluster.name).join(', ');
    printNotice(
      `There may be more: too little is known of ${formatCount(unknown.totalCount, 'cluster')}, such as ${names}.`,
    );
    for (const { cluster, reason } of unknown.items) printNotice(`- ${cluster.name}: ${reason}`);
  }
  if (failOn.includes('any') && found > 0) return EXIT.no;
  return failOn.includes('unknown') && unknown.totalCount > 0 ? EXIT.unknown : EXIT.ok;
}
