import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import {
  DeliveriesDocument,
  RedeliverDocument,
  type DeliveryFragment,
  type DeliveryState,
} from '../generated/graphql.js';
import { QuickAction } from '../ui/action.js';
import { StateBadge } from '../ui/badge.js';
import { Picker, stateChoices } from '../ui/fields.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';

function Outcome({ delivery: { state, attempts, nextAttemptAt } }: { delivery: DeliveryFragment }): ReactNode {
  const last = attempts.at(-1);
  return (
    <TwoLines
      detail={
        <>
          {last && `Attempt ${attempts.length}: ${last.error ?? last.status}`}{' '}
          {nextAttemptAt && (
            <>
              · next <Time at={nextAttemptAt} />
            </>
          )}
        </>
      }
    >
      <StateBadge state={state} />
    </TwoLines>
  );
}

export function Deliveries(): ReactNode {
  const send = useSend();
  const urlParams = useUrlParams();
  const list = useList(
    DeliveriesDocument,
    { filter: { states: urlParams.all<DeliveryState>('states') } },
    { pollMilliseconds: 10_000 },
  );
  const columns: Column<DeliveryFragment>[] = [
    {
      head: 'Message',
      kind: 'wide',
      cell: ({ summary, type, webhook }) => <TwoLines detail={`${type} to ${webhook}`}>{summary}</TwoLines>,
    },
    { head: 'Outcome', cell: (delivery) => <Outcome delivery={delivery} /> },
    { head: 'Created', kind: 'fit', cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      head: 'Actions',
      kind: 'actions',
      cell: ({ id }) => (
        <QuickAction small variant="quiet" label="Send again" run={() => send(RedeliverDocument, { id })} />
      ),
    },
  ];
  return (
    <Card
      title="Deliveries"
      flush
      actions={
        <Picker
          label="Outcome"
          value={urlParams.get('states')}
          choices={stateChoices('Any outcome', ['PENDING', 'DELIVERED', 'FAILED'])}
          onChange={(states) => urlParams.set({ states })}
        />
      }
    >
      <PagedTable
        label="Deliveries"
        list={list}
        columns={columns}
        keyOf={({ id }) => id}
        empty={<Empty title="No deliveries">Test a webhook to send one.</Empty>}
      />
    </Card>
  );
}
