import { Fragment, useState, type ReactNode } from 'react';
import { useParams } from 'react-router';
import { useTenantQuery } from '../api/hooks.js';
import { ChecksCard, ChecksPanel, FollowEvaluation } from '../evaluations/checks.js';
import { ImpactPanel } from '../evaluations/impact-panel.js';
import { ExemptionFacts } from '../exemptions/exemptions-page.js';
import { ChangeDiffDocument, ChangeDocument, type ChangeDiffQuery, type ChangeFragment } from '../generated/graphql.js';
import { LooseningNotice, type ShownLoosening } from '../plans/loosening-notice.js';
import { useTenant } from '../api/session-context.js';
import { NotFoundPage } from '../shell/fallback-pages.js';
import { PolicySetLink } from '../shell/links.js';
import { formatNumber, sentenceCase } from '../text/format.js';
import { SelectorChips, StateBadge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { Card, Page } from '../ui/page.js';
import { Loaded, Notice } from '../ui/states.js';
import { Tabs } from '../ui/tabs.js';
import { Time } from '../ui/time.js';
import { ApprovalsCard } from './approvals-card.js';
import { AssignmentTable } from './assignment-table.js';
import { AuthorActions, EvaluateAgain } from './author-actions.js';
import { BaseDiffs } from './base-diffs.js';
import { shownState } from './change-states.js';
import { Discussion } from './discussion.js';
import { ReevaluationNotices } from './reevaluation.js';
import { ReviewActions } from './review-actions.js';
import { UnfinishedRollback } from './rollback.js';
import { RolloutCard } from './rollout-card.js';

function ChangeSummary({ change }: { change: ChangeFragment }): ReactNode {
  const { author, releases, selector, targets, createdAt, exemption } = change;
  return (
    <>
      #{change.number} · <strong>{author}</strong> proposed to{' '}
      {exemption
        ? `exempt from ${exemption.constraint.name}`
        : releases.map(({ policySet, version }, index) => (
            <Fragment key={policySet}>
              {index > 0 && ' and '}
              {version ? 'release' : 'retire'} <PolicySetLink name={policySet} version={version} />
            </Fragment>
          ))}{' '}
      on <SelectorChips selector={selector} /> ({formatNumber(targets)} now) · <Time at={createdAt} />
    </>
  );
}

function ChangeAlerts({ change }: { change: ChangeFragment }): ReactNode {
  const { breakGlassReason, haltReason, failures, warnings, adopt, rollback } = change;
  return (
    <>
      {rollback?.finished === false && <UnfinishedRollback rollback={rollback} />}
      <ReevaluationNotices change={change} />
      {breakGlassReason && (
        <Notice tone="bad" title="Released by break-glass.">
          {breakGlassReason}
        </Notice>
      )}
      {haltReason && (
        <Notice tone="warn" title={rollback ? 'It had halted.' : `${sentenceCase(shownState(change))}.`}>
          {haltReason}
        </Notice>
      )}
      {failures.length > 0 && (
        <Notice tone="bad" title="It cannot be approved as it is.">
          {failures.map((failure, index) => (
            <div key={index}>{failure}</div>
          ))}
        </Notice>
      )}
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {adopt && <Notice tone="info">It takes over objects of the same names that others put in the clusters.</Notice>}
    </>
  );
}

type Bases = ChangeDiffQuery['tenant']['changeDiff']['bases'];

/** The loosenings of the change's plan, and then those that only its diffs show, as when it has no target yet. */
function looseningsOf({ loosenings }: ChangeFragment, bases: Bases): ShownLoosening[] {
  const all: ShownLoosening[] = [...loosenings];
  for (const { kind, name, loosenings: messages } of bases.flatMap(({ objects }) => objects)) {
    for (const message of messages) {
      if (!all.some((each) => each.kind === kind && each.name === name && each.message === message))
        all.push({ kind, name, message });
    }
  }
  return all;
}

/** Counts the differing objects of each set, against the version that most targets have. */
const countDiffs = (bases: Bases): number =>
  bases
    .filter(({ policySet }, index) => policySet !== bases[index - 1]?.policySet)
    .reduce((sum, { objects }) => sum + objects.length, 0);

function Review({ change, remarks }: { change: ChangeFragment; remarks: number }): ReactNode {
  const { number, evaluation, exemption, progress } = change;
  // The page follows the change live, so an approval names the revision that the reader has acknowledged.
  const [revisionRead, setRevisionRead] = useState(change.revision);
  const { page } = useTenant();
  const diff = useTenantQuery(ChangeDiffDocument, { number }, { enabled: !exemption });
  const bases = diff.data?.changeDiff.bases ?? [];
  return (
    <Page
      title={change.title}
      parent={{ to: page('changes'), label: 'Changes' }}
      status={<StateBadge state={shownState(change)} />}
      summary={<ChangeSummary change={change} />}
      actions={
        <>
          <AuthorActions change={change} />
          <ReviewActions change={change} revisionRead={revisionRead} />
        </>
      }
    >
      {change.revision !== revisionRead && change.mayApprove && (
        <Notice
          tone="warn"
          title="This change moved while you were reading it."
          action={
            <Button small onClick={() => setRevisionRead(change.revision)}>
              I have read it again
            </Button>
          }
        >
          It was amended, its impact got worse, or the release that it builds on was replaced. The page shows it as it
          is now.
        </Notice>
      )}
      <ChangeAlerts change={change} />
      <div className="with-aside">
        <div className="stack">
          {change.description && change.description !== exemption?.reason && (
            <p className="prose">{change.description}</p>
          )}
          {exemption && (
            <Card title="Exemption">
              <ExemptionFacts exemption={exemption} />
            </Card>
          )}
          <LooseningNotice loosenings={looseningsOf(change, bases)} />
          <Tabs
            label="Review"
            tabs={[
              evaluation !== null && {
                id: 'impact',
                label: 'Impact',
                content: <ImpactPanel evaluation={evaluation} />,
              },
              !exemption && {
                id: 'diff',
                label: 'Policy diff',
                count: bases.length > 0 ? countDiffs(bases) : undefined,
                content: <Loaded query={diff}>{() => <BaseDiffs bases={bases} />}</Loaded>,
              },
              evaluation !== null &&
                change.type === 'RELEASE' && {
                  id: 'checks',
                  label: 'Checks',
                  content: <ChecksPanel evaluation={evaluation} />,
                },
              progress !== null && {
                id: 'clusters',
                label: 'Clusters',
                content: <AssignmentTable filter={{ changes: [number] }} />,
              },
              { id: 'discussion', label: 'Discussion', count: remarks, content: <Discussion number={number} /> },
            ]}
          />
        </div>
        <aside className="stack standing" aria-label="Standing">
          <ApprovalsCard change={change} />
          {evaluation && <ChecksCard evaluation={evaluation} action={<EvaluateAgain change={change} />} />}
          <RolloutCard change={change} />
        </aside>
      </div>
      {evaluation && <FollowEvaluation evaluation={evaluation} />}
    </Page>
  );
}

export function ChangePage(): ReactNode {
  const number = Number(useParams().number);
  // Polling covers proxies that do not pass WebSockets.
  const query = useTenantQuery(ChangeDocument, { number }, { enabled: number > 0, pollMilliseconds: 15_000 });
  if (!(number > 0)) return <NotFoundPage />;
  return (
    <Loaded query={query}>{({ change, remarks }) => <Review change={change} remarks={remarks.totalCount} />}</Loaded>
  );
}
