import { SearchXIcon, ShieldCheckIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import {
  ViolationGroupsDocument,
  ViolationsDocument,
  type ViolationFilter,
  type ViolationFragment,
  type ViolationGroupFragment,
} from '../generated/graphql.js';
import { formatNumber, qualifiedName } from '../text/format.js';
import { ActionBadge, Badge } from '../ui/badge.js';
import { Meter } from '../ui/meter.js';
import { TwoLines } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { VirtualTable } from '../ui/virtual-table.js';
import { canFilter, type Dimension } from './dimensions.js';
import { ExemptViolation, ViolationDrawer } from './violation-drawer.js';

function NoViolations({ filter }: { filter: ViolationFilter }): ReactNode {
  return Object.values(filter).some(Boolean) ? (
    <Empty icon={SearchXIcon} title="No violation matches">
      Remove a filter to see more.
    </Empty>
  ) : (
    <Empty icon={ShieldCheckIcon} title="No open violations">
      They appear once a cluster has constraints in force and reports its inventory or its audit.
    </Empty>
  );
}

export function ViolationRows({ filter }: { filter: ViolationFilter }): ReactNode {
  const list = useList(ViolationsDocument, { filter }, { skipLiveRefresh: true });
  const [opened, setOpened] = useState<ViolationFragment>();
  const columns: Column<ViolationFragment>[] = [
    {
      head: 'Resource',
      kind: 'wide',
      cell: (violation) => (
        <TwoLines detail={<span title={violation.message}>{violation.message}</span>}>
          <button type="button" className="link" onClick={() => setOpened(violation)}>
            {qualifiedName(violation.resource)}
          </button>{' '}
          <span className="muted">{violation.resource.kind}</span>
        </TwoLines>
      ),
    },
    {
      head: 'Constraint',
      cell: ({ constraint, enforcementAction }) => (
        <>
          <div title={constraint.kind}>{constraint.name}</div>
          <ActionBadge action={enforcementAction} />
        </>
      ),
    },
    {
      head: 'Cluster',
      cell: ({ cluster, stale, violatingSince }) => (
        <>
          <div>
            {cluster.name} {stale && <Badge tone="warn">Stale</Badge>}
          </div>
          <div className="detail">
            began <Time at={violatingSince} />
          </div>
        </>
      ),
    },
    {
      head: 'Actions',
      kind: 'actions',
      cell: (violation) => <ExemptViolation key={violation.id} violation={violation} iconOnly />,
    },
  ];
  return (
    <>
      <Loaded query={list}>
        {(rows) =>
          rows.length === 0 ? (
            <NoViolations filter={filter} />
          ) : (
            <VirtualTable key={JSON.stringify(filter)} label="Violations" list={list} rows={rows} columns={columns} />
          )
        }
      </Loaded>
      {opened && <ViolationDrawer violation={opened} onClose={() => setOpened(undefined)} />}
    </>
  );
}

export function ViolationGroupRows({
  dimension,
  filter,
}: {
  dimension: Dimension;
  filter: ViolationFilter;
}): ReactNode {
  const urlParams = useUrlParams();
  const { key, label, by, valueIn, blank } = dimension;
  const list = useList(
    ViolationGroupsDocument,
    { by: [by], filter, first: 100 },
    { skipLiveRefresh: true, keepPrevious: false },
  );
  const largest = list.data?.[0]?.count ?? 0;

  function nameOf(group: ViolationGroupFragment): ReactNode {
    const value = valueIn(group) ?? '';
    if (!canFilter(dimension, value)) return blank;
    const within = by === 'WORKLOAD' && { namespaces: [group.namespace ?? ''] };
    // A search takes at most 512 characters.
    const narrow = (): void => urlParams.set({ [key]: [value.slice(0, 512)], ...within, by: undefined });
    return (
      <>
        <button type="button" className="link" onClick={narrow}>
          {value || blank}
        </button>{' '}
        <span className="muted">{within ? group.namespace : group.constraint?.kind}</span>
      </>
    );
  }
  return (
    <div className="scroller grow">
      <PagedTable
        label={`Violations by ${label.toLowerCase()}`}
        list={list}
        empty={<NoViolations filter={filter} />}
        columns={[
          { head: label, cell: nameOf },
          {
            head: 'Share',
            kind: 'wide',
            cell: ({ count }) => <Meter total={largest} parts={[{ value: count, tone: 'info' }]} />,
          },
          { head: 'Violations', kind: 'number', cell: ({ count }) => formatNumber(count) },
        ]}
      />
    </div>
  );
}
