import { ServerIcon, TagIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import { useLive } from '../api/live.js';
import {
  ClustersDocument,
  ClustersMovedDocument,
  type ClusterRowFragment,
  type ClusterState,
} from '../generated/graphql.js';
import { ClusterLink } from '../shell/links.js';
import { plural } from '../text/format.js';
import { labelPairs, splitList } from '../text/selector.js';
import { Chips } from '../ui/badge.js';
import { Picker, SearchBox, stateChoices } from '../ui/fields.js';
import { Card, Page, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { SyncBadge } from '../ui/sync-badge.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { ComplianceBar, ViolationCount } from '../violations/violation-count.js';
import { RegisterCluster } from './cluster-form.js';
import { EnforcementBadge } from './enforcement.js';

const STATES: ClusterState[] = ['SYNCED', 'SYNCING', 'PENDING', 'WITHHELD', 'DRIFTED', 'FAILED', 'STALE', 'LEAVING'];

export const UNHEALTHY_STATES: ClusterState[] = ['FAILED', 'DRIFTED', 'STALE', 'WITHHELD'];

/** Returns null instead of 0 for a cluster whose compliance is UNKNOWN: it may have violations that were not found. */
export const knownViolations = (compliance: ClusterRowFragment['compliance']): number | null =>
  compliance && compliance.status !== 'UNKNOWN' ? compliance.openViolations : compliance?.openViolations || null;

const COLUMNS: Column<ClusterRowFragment>[] = [
  {
    head: 'Cluster',
    kind: 'fit',
    cell: ({ name, connection, status }) => (
      <TwoLines
        detail={[connection.type, status.gatekeeperVersion && `Gatekeeper ${status.gatekeeperVersion}`]
          .filter(Boolean)
          .join(' · ')}
      >
        <ClusterLink name={name} />
      </TwoLines>
    ),
  },
  {
    head: 'Status',
    cell: ({ status, needsChange }) => (
      <TwoLines
        detail={
          <span className="clamp cause" title={[status.message, ...needsChange].join('\n').trim() || undefined}>
            {status.message ?? needsChange.join(' ')}
          </span>
        }
      >
        <SyncBadge state={status.state} verification={status.verification} />
      </TwoLines>
    ),
  },
  { head: 'Labels', cell: ({ labels }) => <Chips values={labelPairs(labels)} most={4} /> },
  {
    head: 'In force',
    minor: true,
    cell: ({ assignments }) => (
      <Chips
        none="Nothing"
        values={assignments.flatMap(({ policySet, version }) => (version ? `${policySet} v${version}` : []))}
      />
    ),
  },
  { head: 'Enforcement', cell: ({ status }) => <EnforcementBadge enforcement={status.enforcement} /> },
  {
    head: 'Compliance',
    cell: ({ compliance }) => <ComplianceBar share={compliance?.compliance} reason={compliance?.reason} />,
  },
  {
    head: 'Violations',
    kind: 'number',
    cell: ({ name, compliance }) => (
      <ViolationCount count={knownViolations(compliance)} filter={{ clusters: [name] }} />
    ),
  },
  { head: 'Last seen', kind: 'number', cell: ({ status }) => <Time at={status.lastSeenAt} none="Never" /> },
];

export function ClustersPage(): ReactNode {
  const urlParams = useUrlParams();
  const filter = {
    search: urlParams.get('search'),
    selector: urlParams.get('selector'),
    states: urlParams.all<ClusterState>('states'),
  };
  const filtered = Object.values(filter).some(Boolean);
  // Poll as well, because no event is sent when a cluster goes stale.
  const list = useList(ClustersDocument, { filter }, { pollMilliseconds: 30_000 });
  useLive(ClustersMovedDocument, {});
  return (
    <Page
      title="Clusters"
      summary="Where policies are enforced, and how far each is with what it should have."
      actions={<RegisterCluster />}
    >
      <Card
        flush
        actions={
          <>
            <SearchBox label="Search by name" value={filter.search} onChange={(search) => urlParams.set({ search })} />
            <SearchBox
              label="Labels, such as env=prod"
              icon={TagIcon}
              value={filter.selector}
              onChange={(selector) => urlParams.set({ selector })}
            />
            <Picker
              label="Status"
              value={filter.states?.join()}
              choices={[...stateChoices('Any status', STATES), [UNHEALTHY_STATES.join(), 'Needs attention']]}
              onChange={(states) => urlParams.set({ states: splitList(states) })}
            />
            <span className="end muted">{list.totalCount !== undefined && plural(list.totalCount, 'cluster')}</span>
          </>
        }
      >
        <PagedTable
          label="Clusters"
          list={list}
          columns={COLUMNS}
          empty={
            <Empty icon={ServerIcon} title={filtered ? 'No cluster matches' : 'No clusters yet'}>
              {!filtered && 'An admin registers a cluster with an agent, a kubeconfig, or an uploaded snapshot.'}
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
