import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { queryString } from '../api/request.js';
import { shownState } from '../changes/change-states.js';
import { ChangeTitle, ImpactSummary } from '../changes/changes-page.js';
import { SyncMeter } from '../changes/rollout-card.js';
import type { AgendaQuery } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { StatusLine, StateBadge } from '../ui/badge.js';
import { Card } from '../ui/page.js';

type PendingWork = AgendaQuery['tenant'];

function MoreLink({ list, tab }: { list: PendingWork['waiting']; tab: string }): ReactNode {
  const { page } = useTenant();
  return (
    list.totalCount > list.nodes.length && (
      <Link to={page('changes') + queryString({ tab })}>and {list.totalCount - list.nodes.length} more</Link>
    )
  );
}

export function PendingWorkCards({ pendingWork: { waiting, moving } }: { pendingWork: PendingWork }): ReactNode {
  return (
    <div className="columns">
      <Card title="Waiting for you">
        {waiting.nodes.map((change) => (
          <div key={change.number} className="pending-change">
            <div>
              <ChangeTitle change={change} />
            </div>
            <div>
              <ImpactSummary change={change} />
            </div>
          </div>
        ))}
        {waiting.totalCount === 0 && <StatusLine tone="good">No change needs your approval.</StatusLine>}
        <MoreLink list={waiting} tab="waiting" />
      </Card>
      <Card title="Rollouts under way">
        {moving.nodes.map((change) => (
          <div key={change.number} className="pending-change">
            <div>
              <ChangeTitle change={change} />
            </div>
            {change.progress && (
              <div className="stack snug">
                <span className="row">
                  <StateBadge state={shownState(change)} />{' '}
                  <span className="detail">
                    wave {change.progress.wave} of {change.progress.waves.length}
                  </span>
                </span>
                <SyncMeter counts={change.progress} />
              </div>
            )}
          </div>
        ))}
        {moving.totalCount === 0 && <StatusLine tone="neutral">Nothing is rolling out.</StatusLine>}
        <MoreLink list={moving} tab="rolling-out" />
      </Card>
    </div>
  );
}

/** Shown until a tenant has a cluster and a release. */
export function FirstSteps({
  pendingWork: { clusters, policySets, releases },
}: {
  pendingWork: PendingWork;
}): ReactNode {
  const { page } = useTenant();
  if (clusters.totalCount > 0 && releases.totalCount > 0) return null;
  const steps = [
    [clusters, 'clusters', 'Connect a cluster', 'With an agent, a kubeconfig, or a snapshot from kubectl get.'],
    [
      policySets,
      'catalog',
      'Pick a pack, and see its impact',
      'Pod Security, workload hygiene or cluster hardening. Policies of your own go under Policy sets.',
    ],
    [
      releases,
      'changes',
      'Propose and approve a change',
      'Roll it out at once or in waves. Someone else must approve it, unless you allow self-approval in the settings.',
    ],
  ] as const;
  return (
    <Card title="Get started">
      {steps.map(([{ totalCount }, path, title, detail]) => (
        <StatusLine key={path} tone={totalCount > 0 ? 'good' : 'neutral'} detail={detail}>
          <Link className="lead" to={page(path)}>
            {title}
          </Link>
        </StatusLine>
      ))}
    </Card>
  );
}
