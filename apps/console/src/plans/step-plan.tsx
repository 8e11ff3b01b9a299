import type { ReactNode } from 'react';
import { useTenantQuery, type OwnVariables } from '../api/hooks.js';
import { StepPlanDocument, type ClusterPlanFragment, type StepPlanQueryVariables } from '../generated/graphql.js';
import { formatNames, plural } from '../text/format.js';
import { Chips, StateBadge } from '../ui/badge.js';
import { useHeldSubmit } from '../ui/form.js';
import { Card, Facts } from '../ui/page.js';
import { ErrorNotice, Loading, Notice } from '../ui/states.js';
import { LooseningNotice } from './loosening-notice.js';

const MAX_OBJECTS = 12;

/** Clusters that the step treats alike are shown once, so that the plan of a large fleet stays short. */
function groupAlike(clusters: ClusterPlanFragment[]): { names: string[]; effects: ClusterPlanFragment }[] {
  const groups = new Map<string, { names: string[]; effects: ClusterPlanFragment }>();
  for (const effects of clusters) {
    const key = JSON.stringify({ ...effects, name: undefined });
    if (!groups.has(key)) groups.set(key, { names: [], effects });
    groups.get(key)?.names.push(effects.name);
  }
  return [...groups.values()];
}

function Effects({ names, effects }: { names: string[]; effects: ClusterPlanFragment }): ReactNode {
  const { added, changed, removed, needsChange } = effects;
  const objects = (list: ClusterPlanFragment['added']): ReactNode =>
    list.length > 0 && <Chips values={list.map(({ kind, name }) => `${kind}/${name}`)} most={MAX_OBJECTS} />;
  return (
    <div className="stack tight">
      <div>
        <span className="lead">{formatNames(names)}</span>{' '}
        <span className="muted">· {plural(names.length, 'cluster')}</span>
      </div>
      {added.length + changed.length + removed.length === 0 ? (
        <span className="muted">No object changes.</span>
      ) : (
        <Facts of={{ Removes: objects(removed), Changes: objects(changed), Adds: objects(added) }} />
      )}
      {needsChange.map((reason) => (
        <div key={reason}>
          <StateBadge state="WITHHELD" /> {reason}
        </div>
      ))}
    </div>
  );
}

/** The plan of the step that its form takes. The form cannot be sent until the plan, or an error, is shown. */
export function StepPlan({
  step,
  outdated = false,
}: {
  step: OwnVariables<StepPlanQueryVariables>;
  /** Set while `step` lags behind what the user types. */
  outdated?: boolean;
}): ReactNode {
  // Planning takes the tenant's lock, so it is not repeated for every report of a cluster.
  const { data, error, isFetching, refetch } = useTenantQuery(StepPlanDocument, step, {
    skipLiveRefresh: true,
    enabled: !outdated,
  });
  const loading = outdated || isFetching;
  useHeldSubmit(loading);
  if (error && !loading) return <ErrorNotice error={error} retry={refetch} />;
  const plan = loading ? undefined : data?.plan;
  return (
    <Card title="Plan">
      {!plan && <Loading />}
      {plan?.conflicts.map((conflict) => (
        <Notice key={conflict} tone="bad" title="A conflict keeps what is in force.">
          {conflict}
        </Notice>
      ))}
      {plan && <LooseningNotice loosenings={plan.loosenings} />}
      {plan?.clusters.length === 0 && <p className="muted">No cluster would enforce anything else.</p>}
      {groupAlike(plan?.clusters ?? []).map((group) => (
        <Effects key={group.effects.name} {...group} />
      ))}
    </Card>
  );
}
