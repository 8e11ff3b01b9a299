import { TagIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { queryString } from '../api/request.js';
import { UNHEALTHY_STATES } from '../clusters/clusters-page.js';
import {
  AgendaDocument,
  OverviewDocument,
  type OverviewFragment,
  type TrendDayFragment,
  type ViolationFilter,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { formatNumber, formatShare, plural } from '../text/format.js';
import { Picker, SearchBox, type Choices } from '../ui/fields.js';
import { Card, Page, Stat } from '../ui/page.js';
import { Loaded, Notice } from '../ui/states.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { PendingWorkCards, FirstSteps } from './pending-work.js';
import { TrendChart, roundCeiling } from './trend-chart.js';
import { MostViolated } from './most-violated.js';

const PERIODS: Choices = [7, 30, 90].map((days) => [days, `Last ${days} days`] as const);

function FleetTotals({
  overview,
  clusterSelector,
}: {
  overview: OverviewFragment;
  clusterSelector?: string;
}): ReactNode {
  const { page } = useTenant();
  const {
    compliance,
    compliantObjects,
    objects,
    openViolations,
    openByAction,
    exemptedViolations,
    clusters,
    staleClusters,
  } = overview;
  const violations = (filter: ViolationFilter): string =>
    page('violations') + queryString({ ...filter, clusterSelector });
  return (
    <div className="card stats">
      <Stat
        label="Compliant objects"
        value={compliance === null ? '—' : formatShare(compliance)}
        note={`${formatNumber(compliantObjects)} of ${formatNumber(objects)}`}
      />
      <Link to={violations({})}>
        <Stat
          label="Open violations"
          value={openViolations}
          note={`${formatNumber(openByAction.warn)} warn, ${formatNumber(openByAction.dryrun)} dryrun`}
        />
      </Link>
      <Link to={violations({ enforcementActions: ['deny'] })}>
        <Stat label="Of which deny" value={openByAction.deny} tone="bad" note="refused when next applied" />
      </Link>
      <Link to={violations({ states: ['EXEMPTED'] })}>
        <Stat label="Exempted" value={exemptedViolations} note="until their exemptions lapse" />
      </Link>
      <Link to={page('clusters') + queryString({ selector: clusterSelector })}>
        <Stat
          label="Clusters"
          value={clusters.total}
          note={`${clusters.compliant} compliant, ${clusters.unknown} unknown, ${staleClusters} stale`}
        />
      </Link>
    </div>
  );
}

function Trends({ trend }: { trend: TrendDayFragment[] }): ReactNode {
  const open = trend.map(({ day, open: value, opened, resolved }) => ({
    day,
    value,
    note: `${formatNumber(opened)} opened, ${formatNumber(resolved)} resolved`,
  }));
  return (
    <div className="columns">
      <Card title="Compliance">
        <TrendChart
          label="Share of compliant objects by day"
          tone="good"
          top={1}
          format={formatShare}
          points={trend.map(({ day, compliance }) => ({ day, value: compliance }))}
        />
      </Card>
      <Card title="Open violations">
        <TrendChart
          label="Open violations by day"
          tone="info"
          top={roundCeiling(Math.max(...open.map(({ value }) => value)))}
          format={formatNumber}
          points={open}
        />
      </Card>
    </div>
  );
}

function Caveats({ overview }: { overview: OverviewFragment }): ReactNode {
  const { withheldClusters, clustersWithoutConstraints, truncatedClusters, disagreeingClusters } = overview;
  return (
    <>
      {withheldClusters > 0 && (
        <Notice tone="warn">
          A release is withheld from {plural(withheldClusters, 'cluster')}, whose objects do not count as compliant.
        </Notice>
      )}
      {clustersWithoutConstraints > 0 && (
        <Notice tone="warn">
          There is no constraint on {plural(clustersWithoutConstraints, 'cluster')}, whose objects do not count as
          compliant.
        </Notice>
      )}
      {truncatedClusters > 0 && (
        <Notice tone="info">
          On {plural(truncatedClusters, 'cluster')}, Gatekeeper counts more violations than are listed here.
        </Notice>
      )}
      {disagreeingClusters > 0 && (
        <Notice tone="info">
          On {plural(disagreeingClusters, 'cluster')}, our count differs from Gatekeeper's last audit. A cluster's
          Compliance tab shows where.
        </Notice>
      )}
    </>
  );
}

export function OverviewPage(): ReactNode {
  const { page } = useTenant();
  const urlParams = useUrlParams();
  const days = Number(urlParams.get('days') ?? 30);
  const clusterSelector = urlParams.get('clusterSelector');
  // A large fleet's violations change constantly, so the totals are polled instead of subscribed to.
  const fleet = useTenantQuery(
    OverviewDocument,
    { days, clusterSelector },
    { keepPrevious: true, pollMilliseconds: 10_000 },
  );
  const pendingWork = useTenantQuery(AgendaDocument, { troubled: UNHEALTHY_STATES }, { pollMilliseconds: 30_000 });
  const troubled = pendingWork.data?.troubled.totalCount ?? 0;
  return (
    <Page
      title="Overview"
      summary="How the fleet stands with its policies."
      actions={
        <>
          <SearchBox
            label="Cluster labels"
            icon={TagIcon}
            value={clusterSelector}
            onChange={(text) => urlParams.set({ clusterSelector: text })}
          />
          <Picker
            label="Period"
            value={String(days)}
            choices={PERIODS}
            onChange={(value) => urlParams.set({ days: value })}
          />
        </>
      }
    >
      {pendingWork.data && <FirstSteps pendingWork={pendingWork.data} />}
      {troubled > 0 && (
        <Notice tone="warn">
          <Link to={page('clusters') + queryString({ states: UNHEALTHY_STATES })}>
            {plural(troubled, 'cluster needs', 'clusters need')} attention
          </Link>
          : failing, drifted, stale, or with a release withheld.
        </Notice>
      )}
      <Loaded query={fleet}>
        {({ overview }) => (
          <>
            <FleetTotals overview={overview} clusterSelector={clusterSelector} />
            <Caveats overview={overview} />
          </>
        )}
      </Loaded>
      <Loaded query={pendingWork}>{(data) => <PendingWorkCards pendingWork={data} />}</Loaded>
      {fleet.data && fleet.data.overview.clusters.total > 0 && (
        <>
          <Trends trend={fleet.data.overview.trend} />
          <MostViolated overview={fleet.data.overview} clusterSelector={clusterSelector} />
        </>
      )}
    </Page>
  );
}
