import type { ReactNode } from 'react';
import type { VerdictFragment } from '../generated/graphql.js';
import { qualifiedName } from '../text/format.js';
import { ActionBadge, StatusLine, StateBadge, toneOf } from '../ui/badge.js';
import { Patch } from '../ui/code.js';
import { Card } from '../ui/page.js';
import { Notice } from '../ui/states.js';

function Findings({
  of: { violations, unknowns },
  mutationError,
}: {
  of: Pick<VerdictFragment, 'violations' | 'unknowns'>;
  mutationError: string | null | undefined;
}): ReactNode {
  return (
    <>
      {violations.map(({ constraint, message, enforcementAction }, index) => (
        <StatusLine key={index} tone={toneOf(enforcementAction)} detail={message}>
          <span className="lead">{constraint.name}</span> <ActionBadge action={enforcementAction} />
        </StatusLine>
      ))}
      {unknowns.map(({ constraint, message }, index) => (
        <StatusLine key={index} tone="warn" detail={message}>
          <span className="lead">{constraint?.name ?? 'It'}</span> could not be judged
        </StatusLine>
      ))}
      {violations.length + unknowns.length === 0 && <StatusLine tone="good">No constraint is violated.</StatusLine>}
      {mutationError && (
        <Notice tone="bad" title="Mutation failed.">
          {mutationError}
        </Notice>
      )}
    </>
  );
}

export function Verdict({ verdict }: { verdict: VerdictFragment }): ReactNode {
  const { resource, decision, mutation, pods } = verdict;
  return (
    <Card title={`${resource.kind} ${qualifiedName(resource)}`} actions={<StateBadge state={decision.toUpperCase()} />}>
      {decision === 'allowed' && pods?.decision === 'denied' && (
        <Notice tone="bad" title="Its Pods would be denied.">
          The cluster would accept this {resource.kind}, and then refuse each Pod that it makes.
        </Notice>
      )}
      <Findings of={verdict} mutationError={mutation.error} />
      {pods && (
        <>
          <h3>
            Its Pods <StateBadge state={pods.decision.toUpperCase()} />
          </h3>
          <Findings of={pods} mutationError={pods.error} />
        </>
      )}
      {mutation.trace.length > 0 && (
        <>
          <h3>Mutation trace</h3>
          <div className="stack tight">
            {mutation.trace.map(({ mutator, applied, paths, reason }, index) => (
              <StatusLine
                key={index}
                tone={applied ? 'info' : 'neutral'}
                detail={applied ? `Changed ${paths.join(', ')}` : reason}
              >
                <span className="lead">{mutator.name}</span> <span className="muted">{mutator.kind}</span>
              </StatusLine>
            ))}
          </div>
        </>
      )}
      {mutation.diff && (
        <div className="card">
          <Patch patch={mutation.diff} />
        </div>
      )}
    </Card>
  );
}
