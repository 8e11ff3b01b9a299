import { CircleCheckIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import { FailedJobsDocument, RetryJobDocument } from '../generated/graphql.js';
import { QuickAction } from '../ui/action.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { Time } from '../ui/time.js';

export function JobSettings(): ReactNode {
  const send = useSend();
  return (
    <Card title="Failed jobs" note="Background work of the last 30 days that used up its attempts." flush>
      <PagedTable
        label="Failed jobs"
        list={useList(FailedJobsDocument, {})}
        keyOf={({ id }) => id}
        empty={<Empty icon={CircleCheckIcon} title="No job has failed" />}
        columns={[
          { head: 'Job', kind: 'wide', cell: ({ type, error }) => <TwoLines detail={error}>{type}</TwoLines> },
          { head: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
          { head: 'Failed', kind: 'number', cell: ({ failedAt }) => <Time at={failedAt} /> },
          {
            head: 'Actions',
            kind: 'actions',
            cell: ({ id }) => (
              <QuickAction
                small
                variant="quiet"
                label="Retry"
                done="Queued again"
                run={() => send(RetryJobDocument, { id })}
              />
            ),
          },
        ]}
      />
    </Card>
  );
}
