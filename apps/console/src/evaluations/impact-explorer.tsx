import { CircleCheckIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import {
  ImpactGroupsDocument,
  type ImpactFilter,
  type ImpactGroupFragment,
  type ImpactGrouping,
} from '../generated/graphql.js';
import { formatNumber } from '../text/format.js';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { FilterChips, type ActiveFilter } from '../ui/filter-chips.js';
import { Card } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { CLUSTER_SCOPED, workloadOf } from '../violations/dimensions.js';
import { ImpactEntries } from './impact-entries.js';

interface Grouping extends ActiveFilter {
  by: ImpactGrouping;
  valueIn: (group: ImpactGroupFragment) => string | null | undefined;
}

const BY_CONSTRAINT: Grouping = {
  by: 'CONSTRAINT',
  key: 'constraints',
  label: 'Constraint',
  valueIn: (group) => group.constraint?.name,
};
const IMPACT_GROUPINGS: Grouping[] = [
  BY_CONSTRAINT,
  { by: 'CLUSTER', key: 'clusters', label: 'Cluster', valueIn: (group) => group.cluster },
  {
    by: 'NAMESPACE',
    key: 'namespaces',
    label: 'Namespace',
    valueIn: (group) => group.namespace,
    blank: CLUSTER_SCOPED,
  },
  { by: 'WORKLOAD', key: 'workloads', label: 'Workload', valueIn: workloadOf },
];

const COUNTS = [
  ['Denied', 'deniedWorkloads', 'bad'],
  ['New', 'newViolations', 'warn'],
  ['Resolved', 'resolvedViolations', 'good'],
  ['Unchanged', 'unchangedViolations', 'neutral'],
  ['Mutated', 'mutatedObjects', 'info'],
] as const;

function Groups({ evaluation, filter }: { evaluation: number; filter: ImpactFilter }): ReactNode {
  const urlParams = useUrlParams();
  const grouping = IMPACT_GROUPINGS.find(({ by }) => by === urlParams.get('by')) ?? BY_CONSTRAINT;
  const list = useList(
    ImpactGroupsDocument,
    { evaluation, by: [grouping.by], filter },
    { skipLiveRefresh: true, keepPrevious: false },
  );

  function nameOf(group: ImpactGroupFragment): ReactNode {
    const value = grouping.valueIn(group);
    const mutators = grouping === BY_CONSTRAINT && value == null;
    const within = grouping.by === 'WORKLOAD' && { namespaces: [group.namespace ?? ''] };
    // Clicking a group filters by it and switches to the next grouping.
    const narrowed = mutators
      ? { types: group.mutatedObjects > 0 ? 'MUTATED' : 'UNKNOWN' }
      : { [grouping.key]: [value ?? ''], ...within };
    const narrow = (): void =>
      urlParams.set({ ...narrowed, by: (IMPACT_GROUPINGS[IMPACT_GROUPINGS.indexOf(grouping) + 1] ?? grouping).by });
    return (
      <>
        <button type="button" className="link lead" onClick={narrow}>
          {mutators ? 'Mutators' : value || grouping.blank}
        </button>{' '}
        <span className="muted">{within ? group.namespace : group.constraint?.kind}</span>
      </>
    );
  }
  const columns = COUNTS.map(([head, field, tone]): Column<ImpactGroupFragment> => ({
    head,
    kind: 'number',
    cell: (group) =>
      group[field] > 0 ? (
        <Badge tone={tone}>{formatNumber(group[field])}</Badge>
      ) : (
        <span className="muted zero">0</span>
      ),
  }));
  const groupingButtons = IMPACT_GROUPINGS.map(({ by, label }) => (
    <Button key={by} small variant="quiet" aria-pressed={by === grouping.by} onClick={() => urlParams.set({ by })}>
      {label}
    </Button>
  ));
  return (
    <Card
      title="Where it lands"
      flush
      actions={
        <div className="segmented" role="group" aria-label="Group by">
          {groupingButtons}
        </div>
      }
    >
      <PagedTable
        label="Impact by group"
        list={list}
        columns={[{ head: grouping.label, cell: nameOf }, ...columns]}
        empty={<Empty icon={CircleCheckIcon} title="Nothing is affected" />}
      />
    </Card>
  );
}

export function ImpactExplorer({ evaluation }: { evaluation: number }): ReactNode {
  const urlParams = useUrlParams();
  const filter: ImpactFilter = Object.fromEntries(
    ['types', ...IMPACT_GROUPINGS.map(({ key }) => key)].map((key) => [key, urlParams.all(key)]),
  );
  return (
    <>
      <FilterChips filters={IMPACT_GROUPINGS} />
      <Groups evaluation={evaluation} filter={filter} />
      <ImpactEntries evaluation={evaluation} filter={filter} />
    </>
  );
}
