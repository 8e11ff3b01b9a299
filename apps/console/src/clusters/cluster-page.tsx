import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { useLive } from '../api/live.js';
import { AssignmentTable } from '../changes/assignment-table.js';
import {
  ClusterDocument,
  ClustersMovedDocument,
  ViolationsMovedDocument,
  type ClusterFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { formatNumber, sentenceCase, shortDigest } from '../text/format.js';
import { labelPairs } from '../text/selector.js';
import { Chips } from '../ui/badge.js';
import { DownloadLink } from '../ui/button.js';
import { Card, Facts, Page } from '../ui/page.js';
import { Loaded, Notice } from '../ui/states.js';
import { SyncBadge } from '../ui/sync-badge.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { ComplianceBar, ViolationCount } from '../violations/violation-count.js';
import { AgentTokenActions, Deregister, UploadSnapshot } from './cluster-actions.js';
import { EditCluster } from './cluster-form.js';
import { ClusterHistory } from './cluster-history.js';
import { knownViolations } from './clusters-page.js';
import { EnforcementAlert, EnforcementCard } from './enforcement.js';
import { InventoryKinds, ConstraintCompliance } from './inventory-tabs.js';
import { DriftLog, ForeignPolicies, SyncedObjects } from './sync-tabs.js';

function Health({ cluster }: { cluster: ClusterFragment }): ReactNode {
  const { name, connection, status, compliance, driftMode, desiredDigest } = cluster;
  const { may } = useTenant();
  return (
    <aside className="stack" aria-label="Health">
      <Card title="Compliance" note={compliance?.evaluating && 'evaluating…'}>
        <ComplianceBar share={compliance?.compliance} reason={compliance?.reason} />
        <Facts
          of={{
            'Objects evaluated': formatNumber(compliance?.objects ?? 0),
            'Open violations': <ViolationCount count={knownViolations(compliance)} filter={{ clusters: [name] }} />,
            Exempted: (
              <ViolationCount
                count={compliance?.exemptedViolations ?? 0}
                filter={{ clusters: [name], states: ['EXEMPTED'] }}
              />
            ),
          }}
        />
      </Card>
      <Card
        title="Connection"
        actions={may('admin') && connection.type === 'agent' && <AgentTokenActions name={name} />}
      >
        <Facts
          of={{
            Type: connection.type,
            'Last seen': <Time at={status.lastSeenAt} none="Never" />,
            Kubernetes: status.kubernetesVersion,
            Gatekeeper: status.gatekeeperVersion,
            Agent: status.agentVersion,
            Drift: connection.type !== 'snapshot' && (driftMode === 'repair' ? 'Is repaired' : 'Is only reported'),
            'Desired state': desiredDigest && <code title={desiredDigest}>{shortDigest(desiredDigest)}</code>,
          }}
        />
      </Card>
      {connection.type !== 'snapshot' && <EnforcementCard enforcement={status.enforcement} />}
    </aside>
  );
}

function ClusterAlerts({ cluster: { status, connection, needsChange } }: { cluster: ClusterFragment }): ReactNode {
  const awaited = {
    agent: 'Its agent has not called yet. Apply the install command; a new token gives you another.',
    direct: 'Gatehouse has not reached it yet.',
    snapshot: 'Upload a snapshot to see its violations.',
  };
  return (
    <>
      {status.message && (
        <Notice
          tone={status.state === 'FAILED' ? 'bad' : 'warn'}
          title={status.cause ? `${sentenceCase(status.cause)}.` : undefined}
        >
          {status.message}
        </Notice>
      )}
      <EnforcementAlert enforcement={status.enforcement} />
      {status.state === 'PENDING' && <Notice tone="info">{awaited[connection.type]}</Notice>}
      {status.state === 'STALE' && (
        <Notice tone="warn">
          It was last heard from <Time at={status.lastSeenAt} />. What you see may be out of date, and it does not count
          as compliant.
        </Notice>
      )}
      {needsChange.map((reason) => (
        <Notice key={reason} tone="warn" title="It needs a change.">
          {reason}
        </Notice>
      ))}
    </>
  );
}

function ClusterView({ cluster }: { cluster: ClusterFragment }): ReactNode {
  const { may, page, rest } = useTenant();
  const { name, labels, status, connection } = cluster;
  const synced = connection.type !== 'snapshot';
  return (
    <Page
      title={name}
      parent={{ to: page('clusters'), label: 'Clusters' }}
      status={<SyncBadge state={status.state} verification={status.verification} />}
      summary={<Chips values={labelPairs(labels)} none="No labels" />}
      actions={
        <>
          <DownloadLink href={rest('clusters', name, 'desired-state.yaml')}>Desired state</DownloadLink>
          {may('admin') && (
            <>
              <Deregister cluster={cluster} />
              <EditCluster cluster={cluster} />
              {!synced && <UploadSnapshot name={name} />}
            </>
          )}
        </>
      }
    >
      <ClusterAlerts cluster={cluster} />
      <div className="with-aside">
        <Tabs
          label="Cluster"
          tabs={[
            {
              id: 'policies',
              label: 'Policies',
              content: (
                <>
                  <AssignmentTable title="In force" filter={{ clusters: [name] }} />
                  <SyncedObjects cluster={name} />
                </>
              ),
            },
            { id: 'compliance', label: 'Compliance', content: <ConstraintCompliance cluster={name} /> },
            synced && { id: 'drift', label: 'Drift', content: <DriftLog cluster={name} /> },
            { id: 'inventory', label: 'Inventory', content: <InventoryKinds cluster={name} /> },
            synced && { id: 'foreign', label: "Others' policies", content: <ForeignPolicies cluster={name} /> },
            { id: 'history', label: 'History', content: <ClusterHistory cluster={name} /> },
          ]}
        />
        <Health cluster={cluster} />
      </div>
    </Page>
  );
}

export function ClusterPage(): ReactNode {
  const { name = '' } = useParams();
  useLive(ClustersMovedDocument, { name });
  useLive(ViolationsMovedDocument, { filter: { clusters: [name] } });
  return (
    <Loaded query={useTenantQuery(ClusterDocument, { name }, { pollMilliseconds: 30_000 })}>
      {({ cluster }) => <ClusterView cluster={cluster} />}
    </Loaded>
  );
}
