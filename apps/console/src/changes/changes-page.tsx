import { GitPullRequestArrowIcon, PlusIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList } from '../api/hooks.js';
import { ChangesDocument, type ChangeFilter, type ChangeRowFragment } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { ChangeLink } from '../shell/links.js';
import { plural } from '../text/format.js';
import { Badge, SelectorChips, StateBadge } from '../ui/badge.js';
import { LinkButton } from '../ui/button.js';
import { Card, Page, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { CLOSED_STATES, ROLLOUT_STATES, OPEN_STATES, releasesText, shownState } from './change-states.js';

const summaryOf = (change: ChangeRowFragment): string =>
  change.type === 'EXEMPTION' ? `exemption from ${change.policySet}` : releasesText(change);

export function ChangeTitle({ change }: { change: ChangeRowFragment }): ReactNode {
  return (
    <TwoLines detail={`#${change.number} · ${summaryOf(change)} · by ${change.author}`}>
      <ChangeLink number={change.number}>{change.title}</ChangeLink>{' '}
      {change.breakGlassReason && <Badge tone="bad">Break-glass</Badge>}
    </TwoLines>
  );
}

export function ImpactSummary({ change: { impact } }: { change: ChangeRowFragment }): ReactNode {
  if (!impact) return <span className="muted">—</span>;
  return (
    <>
      {impact.newViolations === 0 && impact.resolvedViolations > 0
        ? plural(impact.resolvedViolations, 'violation ends', 'violations end')
        : plural(impact.newViolations, 'new violation')}
      {impact.newlyDeniedWorkloads > 0 && (
        <div className="detail">{plural(impact.newlyDeniedWorkloads, 'workload')} newly denied</div>
      )}
    </>
  );
}

const COLUMNS: Column<ChangeRowFragment>[] = [
  { head: 'Change', kind: 'wide', cell: (change) => <ChangeTitle change={change} /> },
  {
    head: 'State',
    kind: 'fit',
    cell: (change) => (
      <>
        <StateBadge state={shownState(change)} />
        {change.mayApprove && <div className="detail">Waits for you</div>}
      </>
    ),
  },
  {
    head: 'Targets',
    minor: true,
    cell: ({ selector, targets }) => (
      <>
        <SelectorChips selector={selector} />
        <div className="detail">{plural(targets, 'cluster')}</div>
      </>
    ),
  },
  { head: 'Impact', kind: 'fit', cell: (change) => <ImpactSummary change={change} /> },
  { head: 'Updated', kind: 'fit', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
];

export function ChangeTable({ filter, empty }: { filter: ChangeFilter; empty: string }): ReactNode {
  return (
    <Card flush>
      <PagedTable
        label="Changes"
        list={useList(ChangesDocument, { filter })}
        columns={COLUMNS}
        empty={
          <Empty icon={GitPullRequestArrowIcon} title={empty}>
            A change releases a version, retires a set or grants an exemption. Nothing reaches a cluster without one.
          </Empty>
        }
      />
    </Card>
  );
}

const VIEWS: [id: string, label: string, filter: ChangeFilter, empty: string][] = [
  ['all', 'All', {}, 'No changes yet'],
  ['waiting', 'Waiting for me', { awaitingMe: true }, 'Nothing waits for you'],
  ['open', 'Open', { states: OPEN_STATES }, 'No open changes'],
  ['rolling-out', 'Rolling out', { states: ROLLOUT_STATES }, 'No rollouts under way'],
  ['closed', 'Closed', { states: CLOSED_STATES }, 'No closed changes'],
];

export function ChangesPage(): ReactNode {
  const { may, page } = useTenant();
  return (
    <Page
      title="Changes"
      summary="Every request to alter what clusters enforce."
      actions={
        may('author') && (
          <LinkButton variant="primary" icon={PlusIcon} to={page('changes', 'new')}>
            Propose a change
          </LinkButton>
        )
      }
    >
      <Tabs
        label="Changes"
        tabs={VIEWS.map(([id, label, filter, empty]) => ({
          id,
          label,
          content: <ChangeTable filter={filter} empty={empty} />,
        }))}
      />
    </Page>
  );
}
