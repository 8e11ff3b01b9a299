import type { ViolationFilter, ViolationGroupFragment, ViolationGrouping } from '../generated/graphql.js';
import type { ActiveFilter } from '../ui/filter-chips.js';
import type { UrlParams } from '../ui/use-url-params.js';

/** A way to cut the violations: the filter that it sets, and how to read its value from a group. */
export interface Dimension extends ActiveFilter {
  key: keyof ViolationFilter;
  by: ViolationGrouping;
  valueIn: (group: ViolationGroupFragment) => string | null | undefined;
}

export const CLUSTER_SCOPED = '(cluster-scoped)';

export const NAMESPACE: Dimension = {
  key: 'namespaces',
  label: 'Namespace',
  by: 'NAMESPACE',
  valueIn: (group) => group.namespace,
  blank: CLUSTER_SCOPED,
};

export const FACETS: Dimension[] = [
  { key: 'enforcementActions', label: 'Action', by: 'ENFORCEMENT_ACTION', valueIn: (group) => group.enforcementAction },
  { key: 'clusters', label: 'Cluster', by: 'CLUSTER', valueIn: (group) => group.cluster },
  { key: 'constraints', label: 'Constraint', by: 'CONSTRAINT', valueIn: (group) => group.constraint?.name },
  NAMESPACE,
  { key: 'kinds', label: 'Kind', by: 'KIND', valueIn: (group) => group.kind },
  {
    key: 'policySets',
    label: 'Policy set',
    by: 'POLICY_SET',
    valueIn: (group) => group.policySet,
    blank: "(someone else's)",
  },
];

export const workloadOf = ({ workload }: { workload: { kind: string; name: string } | null }): string | undefined =>
  workload ? `${workload.kind}/${workload.name}` : undefined;

export const GROUPINGS: Dimension[] = [
  ...FACETS,
  { key: 'workloads', label: 'Workload', by: 'WORKLOAD', valueIn: workloadOf },
  { key: 'search', label: 'Message', by: 'MESSAGE', valueIn: (group) => group.message },
];

/** The API has an empty value only for namespaces. */
export const canFilter = (dimension: Dimension, value: string): boolean => value !== '' || dimension === NAMESPACE;

/** The address uses the API's own names for its filters. */
export function filterIn({ get, all }: UrlParams): ViolationFilter {
  return {
    ...Object.fromEntries(
      [...FACETS.map(({ key }) => key), 'workloads', 'states', 'constraintKinds'].map((key) => [key, all(key)]),
    ),
    ...Object.fromEntries(
      ['search', 'nameSearch', 'clusterSelector', 'firstSeenAfter', 'firstSeenBefore'].map((key) => [key, get(key)]),
    ),
  };
}
