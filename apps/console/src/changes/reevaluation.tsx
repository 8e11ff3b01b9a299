import type { ReactNode } from 'react';
import { useTenantQuery } from '../api/hooks.js';
import { ChangeRevisionsDocument, type ChangeFragment } from '../generated/graphql.js';
import { Notice } from '../ui/states.js';
import { OPEN_STATES } from './change-states.js';

interface RevisionEventData {
  reasons?: string[];
  voidsApprovals?: boolean;
}

/** Says that a change is evaluated again, and why its approvals are gone if its impact got worse. */
export function ReevaluationNotices({ change }: { change: ChangeFragment }): ReactNode {
  const { number, state, revision, reevaluating } = change;
  const revised = revision > 1 && OPEN_STATES.includes(state);
  const events = useTenantQuery(ChangeRevisionsDocument, { subject: `change/${number}` }, { enabled: revised });
  const lastVoiding = events.data?.events.nodes
    .map(({ data }) => data as RevisionEventData)
    .find(({ voidsApprovals }) => voidsApprovals !== false);
  return (
    <>
      {reevaluating && (
        <Notice tone="info" title="It is being evaluated again.">
          It can be approved meanwhile. Approvals are kept if the impact turns out no worse.
        </Notice>
      )}
      {revised && lastVoiding?.reasons && (
        <Notice tone="warn" title="Its impact got worse, so earlier approvals are void.">
          {lastVoiding.reasons.join(' ')}
        </Notice>
      )}
    </>
  );
}
