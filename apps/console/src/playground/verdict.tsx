import type { ReactNode } from 'react';
import type { VerdictFragment } from '../generated/graphql.js';
import { qualifiedName } from '../text/format.js';
import { ActionBadge, Marked, StateBadge, toneOf } from '../ui/badge.js';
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
        <Marked key={index} tone={toneOf(enforcementAction)} detail={message}>
          <span className="lead">{constraint.name}</span> <ActionBadge action={enforcementAction} />
        </Marked>
      ))}
      {unknowns.map(({ constraint, message }, index) => (
        <Marked key={index} tone="warn" detail={message}>
          <span className="lead">{constraint?.name ?? 'It'}</span> could not be judged
        </Marked>
      ))}
      {violations.length + unknowns.length === 0 && <Marked tone="good">No constraint is violated.</Marked>}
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
              <Marked
                key={index}
                tone={applied ? 'info' : 'neutral'}
                detail={applied ? `Changed ${paths.join(', ')}` : reason}
              >
                <span className="lead">{mutator.name}</span> <span className="muted">{mutator.kind}</span>
              </Marked>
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
