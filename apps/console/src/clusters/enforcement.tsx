import type { ReactNode } from 'react';
import type { ClusterFragment, ClusterRowFragment } from '../generated/graphql.js';
import { sentenceCase } from '../text/format.js';
import { Badge, Chips, StatusLine, type Tone } from '../ui/badge.js';
import { Card, Facts } from '../ui/page.js';
import { Notice } from '../ui/states.js';

type Enforcement = ClusterRowFragment['status']['enforcement'];

const TONES: Record<Enforcement['state'], Tone> = { FULL: 'good', PARTIAL: 'warn', NONE: 'bad', UNKNOWN: 'neutral' };

export function EnforcementBadge({ enforcement: { state, gaps } }: { enforcement: Enforcement }): ReactNode {
  return (
    <Badge tone={TONES[state]} title={gaps.map(({ message }) => message).join('\n') || undefined}>
      {sentenceCase(state)}
    </Badge>
  );
}

export function EnforcementAlert({ enforcement: { state, gaps } }: { enforcement: Enforcement }): ReactNode {
  if (state !== 'NONE') return null;
  return (
    <Notice tone="bad" title="Its webhook enforces nothing.">
      {gaps[0]?.message}
    </Notice>
  );
}

export function EnforcementCard({ enforcement }: { enforcement: ClusterFragment['status']['enforcement'] }): ReactNode {
  const { gaps, gatekeeperNamespace, failurePolicy, skippedNamespaces } = enforcement;
  return (
    <Card title="Enforcement" actions={<EnforcementBadge enforcement={enforcement} />}>
      <div className="stack">
        {gaps.map(({ cause, message }) => (
          <StatusLine key={message} tone={cause === 'unseen' ? 'neutral' : 'warn'}>
            {message}
          </StatusLine>
        ))}
        <Facts
          of={{
            'Gatekeeper runs in': gatekeeperNamespace,
            'Failure policy': failurePolicy,
            'Skipped namespaces': skippedNamespaces && <Chips values={skippedNamespaces} none="None" most={8} />,
          }}
        />
      </div>
    </Card>
  );
}
