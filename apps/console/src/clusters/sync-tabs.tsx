import { CircleCheckIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import {
  DriftDocument,
  ForeignPoliciesDocument,
  SyncedObjectsDocument,
  type ObjectSyncState,
} from '../generated/graphql.js';
import { sentenceCase } from '../text/format.js';
import { Badge } from '../ui/badge.js';
import { Picker, stateChoices } from '../ui/fields.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { SyncBadge } from '../ui/sync-badge.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { ImportPolicies } from './cluster-actions.js';

const STATES: ObjectSyncState[] = ['CONFIRMED', 'PENDING', 'DRIFTED', 'CONFLICT', 'FAILED', 'RETAINED'];

const OBJECT: Column<{ kind: string; name: string }> = {
  head: 'Object',
  cell: ({ kind, name }) => (
    <>
      <span className="lead">{name}</span> <span className="muted">{kind}</span>
    </>
  ),
};

export function SyncedObjects({ cluster }: { cluster: string }): ReactNode {
  const urlParams = useUrlParams();
  return (
    <Card
      title="Objects"
      flush
      actions={
        <Picker
          label="Sync state"
          value={urlParams.get('states')}
          choices={stateChoices('Any state', STATES)}
          onChange={(states) => urlParams.set({ states })}
        />
      }
    >
      <PagedTable
        label="Policy objects"
        list={useList(SyncedObjectsDocument, { cluster, filter: { states: urlParams.all<ObjectSyncState>('states') } })}
        empty={
          <Empty title="No policy objects">
            Each template, constraint and mutator is listed here as Gatekeeper confirms or refuses it.
          </Empty>
        }
        columns={[
          OBJECT,
          { head: 'Set', minor: true, cell: ({ policySets }) => policySets.join(', ') },
          {
            head: 'Sync',
            cell: ({ state, verification, message }) => (
              <TwoLines detail={message}>
                <SyncBadge state={state} verification={verification} />
              </TwoLines>
            ),
          },
        ]}
      />
    </Card>
  );
}

export function DriftLog({ cluster }: { cluster: string }): ReactNode {
  return (
    <Card flush>
      <PagedTable
        label="Drift"
        list={useList(DriftDocument, { cluster })}
        empty={
          <Empty icon={CircleCheckIcon} title="No drift">
            Nobody has edited or deleted a policy of ours in this cluster.
          </Empty>
        }
        columns={[
          OBJECT,
          {
            head: 'What happened',
            cell: ({ type, manager, paths }) => (
              <TwoLines detail={paths.join(', ')}>
                {sentenceCase(type)}
                {manager && ` by ${manager}`}
              </TwoLines>
            ),
          },
          {
            head: 'Outcome',
            kind: 'fit',
            cell: ({ repaired }) => (
              <Badge tone={repaired ? 'good' : 'warn'}>{repaired ? 'Repaired' : 'Reported'}</Badge>
            ),
          },
          { head: 'Detected', kind: 'fit', cell: ({ detectedAt }) => <Time at={detectedAt} /> },
        ]}
      />
    </Card>
  );
}

export function ForeignPolicies({ cluster }: { cluster: string }): ReactNode {
  const list = useList(ForeignPoliciesDocument, { cluster });
  return (
    <Card
      title="Not managed by Gatehouse"
      note="They are never overwritten or pruned."
      flush
      actions={Boolean(list.data?.length) && <ImportPolicies cluster={cluster} />}
    >
      <PagedTable
        label="Others' policies"
        list={list}
        columns={[OBJECT]}
        empty={<Empty title="The cluster has reported none" />}
      />
    </Card>
  );
}
