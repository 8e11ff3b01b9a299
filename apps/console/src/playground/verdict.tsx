import type { ReactNode } from 'react';
import type { VerdictFragment } from '../generated/graphql.js';
import { qualifiedName } from '../text/format.js';
import { ActionBadge, StatusLine, StateBadge, toneOf } from '../ui/badge.js';
import { Patch } from '../ui/code.js';
import { Card } from '../ui/page.js';
import { Notice } from '../ui/states.js';

export function Verdict({
  verdict: { resource, decision, violations, unknowns, mutation },
}: {
  verdict: VerdictFragment;
}): ReactNode {
  return (
    <Card title={`${resource.kind} ${qualifiedName(resource)}`} actions={<StateBadge state={decision.toUpperCase()} />}>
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
      {mutation.error && (
        <Notice tone="bad" title="Mutation failed.">
          {mutation.error}
        </Notice>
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
