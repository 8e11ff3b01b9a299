import { LayersIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import { AssignmentsDocument, type AssignmentFilter, type AssignmentFragment } from '../generated/graphql.js';
import { ChangeLink, ClusterLink, PolicySetLink } from '../shell/links.js';
import { ActionBadge, Badge } from '../ui/badge.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { SyncBadge } from '../ui/sync-badge.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';

const COLUMNS: Column<AssignmentFragment>[] = [
  { head: 'Cluster', kind: 'fit', cell: ({ cluster }) => <ClusterLink name={cluster} /> },
  {
    head: 'Version',
    kind: 'fit',
    cell: ({ policySet, version, enforcementOverride }) => (
      <>
        <PolicySetLink name={policySet} version={version} /> {version === null && <Badge>Retired</Badge>}
        {enforcementOverride && <ActionBadge action={enforcementOverride} />}
      </>
    ),
  },
  { head: 'Change', kind: 'fit', cell: ({ change }) => <ChangeLink number={change} /> },
  {
    head: 'Sync',
    kind: 'wide',
    cell: ({ state, verification, message, until }) => (
      <TwoLines detail={message}>
        {state ? (
          <SyncBadge state={state} verification={verification} />
        ) : (
          <span className="muted">
            Ended <Time at={until} />
          </span>
        )}
      </TwoLines>
    ),
  },
  { head: 'Since', kind: 'fit', cell: ({ since }) => <Time at={since} /> },
];

export function AssignmentTable({ filter, title }: { filter: AssignmentFilter; title?: string }): ReactNode {
  const columns = COLUMNS.filter(
    ({ head }) => !(head === 'Cluster' && filter.clusters) && !(head === 'Change' && filter.changes),
  );
  return (
    <Card flush title={title}>
      <PagedTable
        label="Assignments"
        list={useList(AssignmentsDocument, { filter })}
        columns={columns}
        empty={
          <Empty icon={LayersIcon} title="Nothing is in force">
            A cluster gets a version when an approved change's wave reaches it.
          </Empty>
        }
      />
    </Card>
  );
}
