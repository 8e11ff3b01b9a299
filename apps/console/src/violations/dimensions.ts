import type { ViolationFilter, ViolationGroupFragment, ViolationGrouping } from '../generated/graphql.js';
import type { ActiveFilter } from '../ui/filter-chips.js';
import type { UrlParams } from '../ui/use-url-params.js';

/** A dimension to group or filter violations by: the filter that it sets, and how to read its value from a group. */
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

/** The API accepts an empty filter value only for namespaces, where it means cluster-scoped. */
export const canFilter = (dimension: Dimension, value: string): boolean => value !== '' || dimension === NAMESPACE;

/** Reads the violation filter from the URL, whose parameters have the same names as the API's filters. */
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
