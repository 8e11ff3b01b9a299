import { CircleXIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import {
  CancelEvaluationDocument,
  ImpactClustersDocument,
  type EvaluationFragment,
  type ImpactFragment,
  type ImpactType,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { ClusterLink } from '../shell/links.js';
import { formatNumber, plural } from '../text/format.js';
import { QuickAction } from '../ui/action.js';
import { Badge, type Tone } from '../ui/badge.js';
import { Drawer } from '../ui/dialog.js';
import { Meter } from '../ui/meter.js';
import { Card, Stat, TwoLines } from '../ui/page.js';
import { Empty, Notice } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';
import { isRunning } from './checks.js';
import { ImpactExplorer } from './impact-explorer.js';

function Running({
  evaluation: { number, state, progress, requestedBy },
}: {
  evaluation: EvaluationFragment;
}): ReactNode {
  const { may, member } = useTenant();
  const send = useSend();
  const cancel = (may('approver') || requestedBy === member) && (
    <QuickAction small label="Cancel" run={() => send(CancelEvaluationDocument, { number })} />
  );
  return (
    <Card title={state === 'QUEUED' ? 'Waiting for a worker' : 'Evaluating against the fleet'} actions={cancel}>
      <Meter total={progress.total} parts={[{ value: progress.done, tone: 'info' }]} />
      <p className="muted" role="status">
        {formatNumber(progress.done)} of {plural(progress.total, 'object')}
      </p>
    </Card>
  );
}

function ImpactTotals({ impact }: { impact: ImpactFragment }): ReactNode {
  const urlParams = useUrlParams();
  const totals: [ImpactType, string, number, Tone, string][] = [
    [
      'DENIED',
      'Denied workloads',
      impact.deniedWorkloads,
      'bad',
      `${formatNumber(impact.newlyDeniedWorkloads)} not denied today`,
    ],
    ['NEW', 'New violations', impact.newViolations, 'warn', plural(impact.newDenials, 'new denial')],
    ['RESOLVED', 'Resolved', impact.resolvedViolations, 'good', 'violations that end'],
    ['UNCHANGED', 'Unchanged', impact.unchangedViolations, 'neutral', 'violations that stay'],
    ['MUTATED', 'Mutated objects', impact.mutatedObjects, 'info', 'unlike today'],
    ['UNKNOWN', 'Unknown', impact.unknownVerdicts, 'warn', 'could not be judged'],
  ];
  return (
    <div className="card stats" role="group" aria-label="Totals">
      {totals
        .filter(([type, , value]) => value > 0 || type !== 'UNKNOWN')
        .map(([type, label, value, tone, note]) => {
          const pressed = urlParams.get('types') === type;
          return (
            <button
              key={type}
              type="button"
              aria-pressed={pressed}
              onClick={() => urlParams.set({ types: pressed ? undefined : type })}
            >
              <Stat label={label} value={value} tone={tone} note={note} />
            </button>
          );
        })}
    </div>
  );
}

function Coverage({ impact }: { impact: ImpactFragment }): ReactNode {
  const [open, setOpen] = useState(false);
  const { complete, gaps, staleClusters, oldestInventoryAt, unknownVerdicts, evaluation } = impact;
  const byCluster = (
    <button type="button" className="link" onClick={() => setOpen(true)}>
      Inventory by cluster
    </button>
  );
  return (
    <>
      {complete ? (
        <p className="detail">
          Everything could be judged.
          {oldestInventoryAt && (
            <>
              {' '}
              Oldest inventory: <Time at={oldestInventoryAt} />.
            </>
          )}{' '}
          {byCluster}
        </p>
      ) : (
        <Notice tone="warn" title="This preview is incomplete." action={byCluster}>
          <ul>
            {staleClusters > 0 && (
              <li>
                {plural(staleClusters, 'inventory is', 'inventories are')} stale; the oldest is from{' '}
                <Time at={oldestInventoryAt} />.
              </li>
            )}
            {unknownVerdicts > 0 && (
              <li>{plural(unknownVerdicts, 'verdict')} on single objects could not be reached.</li>
            )}
            {gaps.map(({ reason, clusters, examples }) => (
              <li key={reason}>
                {reason}{' '}
                <span className="muted">
                  ({examples.join(', ')}
                  {clusters > examples.length && ` and ${clusters - examples.length} more`})
                </span>
              </li>
            ))}
          </ul>
        </Notice>
      )}
      {open && (
        <Drawer title="Inventory by cluster" onClose={() => setOpen(false)}>
          <InventoryAges evaluation={evaluation} />
        </Drawer>
      )}
    </>
  );
}

function InventoryAges({ evaluation }: { evaluation: number }): ReactNode {
  return (
    <Card flush>
      <PagedTable
        label="Inventory by cluster"
        list={useList(ImpactClustersDocument, { evaluation }, { skipLiveRefresh: true })}
        empty={<Empty title="It targets no cluster" />}
        columns={[
          {
            head: 'Cluster',
            cell: ({ cluster, gaps }) => (
              <TwoLines detail={gaps.join(' ')}>
                <ClusterLink name={cluster} />
              </TwoLines>
            ),
          },
          { head: 'Objects', kind: 'number', cell: ({ objects }) => formatNumber(objects) },
          {
            head: 'Inventory from',
            kind: 'number',
            cell: ({ inventoryAt, stale }) => (
              <>
                {stale && <Badge tone="warn">Stale</Badge>} <Time at={inventoryAt} none="None is held" />
              </>
            ),
          },
        ]}
      />
    </Card>
  );
}

export function ImpactPanel({ evaluation }: { evaluation: EvaluationFragment }): ReactNode {
  const { impact, state, failures, detailsExpired } = evaluation;
  if (isRunning(evaluation)) return <Running evaluation={evaluation} />;
  if (!impact)
    return (
      <Card flush>
        <Empty
          icon={CircleXIcon}
          title={state === 'CANCELLED' ? 'The evaluation was cancelled' : 'The evaluation failed'}
        >
          {failures.join(' ')}
        </Empty>
      </Card>
    );
  return (
    <>
      <ImpactTotals impact={impact} />
      <Coverage impact={impact} />
      {detailsExpired ? (
        <Notice tone="neutral">The single objects were deleted after the tenant's retention time.</Notice>
      ) : (
        <ImpactExplorer key={impact.evaluation} evaluation={impact.evaluation} />
      )}
    </>
  );
}
