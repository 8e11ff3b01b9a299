import { CheckIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ChangeFragment, PlanFragment, WaveFragment, WaveProgressFragment } from '../generated/graphql.js';
import { formatDuration, formatNumber, plural } from '../text/format.js';
import { selectorTerms } from '../text/selector.js';
import { ActionBadge, Chips, StateBadge, toneOf } from '../ui/badge.js';
import { Meter } from '../ui/meter.js';
import { Card } from '../ui/page.js';
import { Time, useClock } from '../ui/time.js';

type Counts = Record<'clusters' | 'confirmed' | 'notVerified' | 'failed' | 'unreachable', number>;
type ShownWave = WaveFragment | WaveProgressFragment;

export function SyncMeter({ counts }: { counts: Counts }): ReactNode {
  const { clusters, notVerified, failed, unreachable } = counts;
  const confirmed = counts.confirmed - notVerified;
  return (
    <>
      <Meter
        total={clusters}
        parts={[
          { value: confirmed, tone: 'good' },
          { value: notVerified, tone: 'info' },
          { value: failed, tone: 'bad' },
          { value: unreachable, tone: 'warn' },
        ]}
      />
      <span className="detail">
        {formatNumber(confirmed)} of {formatNumber(clusters)} confirmed
        {notVerified > 0 && `, ${notVerified} not verified`}
        {failed > 0 && `, ${failed} failed`}
        {unreachable > 0 && `, ${unreachable} unreachable`}
      </span>
    </>
  );
}

function SoakLeft({ until }: { until: string }): ReactNode {
  const seconds = useClock((now) => Math.max(0, Math.ceil((Date.parse(until) - now) / 1000)));
  if (seconds === 0) return <span className="detail">Soak ends now</span>;
  return (
    <span className="detail">Soak ends {seconds < 120 ? `in ${plural(seconds, 'second')}` : <Time at={until} />}</span>
  );
}

function WaveStep({ wave, position }: { wave: ShownWave; position: number }): ReactNode {
  const live = 'state' in wave ? wave : undefined;
  return (
    <li>
      <span className={`step ${toneOf(live?.state ?? '')}`}>{live?.state === 'DONE' ? <CheckIcon /> : position}</span>
      <div className="stack">
        <div className="row">
          <span className="lead grow">{wave.name ?? `Wave ${position}`}</span>
          {live && <StateBadge state={live.state} />}
        </div>
        <div className="row wave-terms">
          <Chips
            values={selectorTerms(wave.selector)}
            none={wave.enforcementOverride ? 'all targets' : 'all targets, as written'}
          />
          {wave.enforcementOverride && <ActionBadge action={wave.enforcementOverride} />}
          {wave.soakSeconds > 0 && <span className="muted">soak {formatDuration(wave.soakSeconds)}</span>}
        </div>
        {live && live.state !== 'WAITING' && <SyncMeter counts={live} />}
        {live?.state === 'SOAKING' && live.soakEndsAt && <SoakLeft until={live.soakEndsAt} />}
      </div>
    </li>
  );
}

function haltRule({ autoRollback, maxSyncFailures, maxNewViolations }: PlanFragment): string {
  const limits = [
    maxSyncFailures === 0
      ? 'any cluster fails to sync'
      : `more than ${plural(maxSyncFailures, 'cluster fails', 'clusters fail')} to sync`,
  ];
  if (maxNewViolations !== null)
    limits.push(`more than ${plural(maxNewViolations, 'new violation appears', 'new violations appear')}`);
  return `${autoRollback ? 'Rolls back' : 'Halts'} if ${limits.join(', or ')}.`;
}

export function RolloutCard({ change: { rollout, waves, progress } }: { change: ChangeFragment }): ReactNode {
  return (
    <Card title={progress ? 'Rollout' : 'Rollout plan'}>
      <ol className="waves">
        {(progress?.waves ?? waves).map((wave, index) => (
          <WaveStep key={index} wave={wave} position={index + 1} />
        ))}
      </ol>
      <p className="detail">{haltRule(rollout)}</p>
    </Card>
  );
}
