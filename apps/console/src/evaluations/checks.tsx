import { FlaskConicalIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLive } from '../api/live.js';
import { EvaluationMovedDocument, type EvaluationFragment, type SuiteOutcome } from '../generated/graphql.js';
import { plural, sentenceCase } from '../text/format.js';
import { StatusLine, StateBadge, toneOf, type Tone } from '../ui/badge.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty, Problems } from '../ui/states.js';
import { Table, type Column } from '../ui/table.js';

export const isRunning = ({ state }: EvaluationFragment): boolean => state === 'QUEUED' || state === 'RUNNING';

function EvaluationSubscription({ number }: { number: number }): ReactNode {
  useLive(EvaluationMovedDocument, { number });
  return null;
}

export function FollowEvaluation({ evaluation }: { evaluation: EvaluationFragment }): ReactNode {
  return isRunning(evaluation) && <EvaluationSubscription number={evaluation.number} />;
}

function lintSummary({ problems, state }: EvaluationFragment): [Tone, string] {
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) return ['bad', plural(errors, 'error')];
  if (problems.length > 0) return ['warn', plural(problems.length, 'warning')];
  return state === 'SUCCEEDED' || state === 'FAILED' ? ['good', 'No problems'] : ['neutral', sentenceCase(state)];
}

function suitesSummary({ suites, state }: EvaluationFragment): [Tone, string] {
  const counted = (wanted: SuiteOutcome): number => suites.filter(({ outcome }) => outcome === wanted).length;
  if (suites.length === 0) return ['neutral', state === 'SUCCEEDED' ? 'The version has none' : 'Not run'];
  if (counted('failed') > 0) return ['bad', `${counted('failed')} of ${plural(suites.length, 'case')} failed`];
  return [
    'good',
    `${plural(counted('passed'), 'case')} passed${counted('skipped') > 0 ? `, ${counted('skipped')} skipped` : ''}`,
  ];
}

function impactSummary({ impact, state }: EvaluationFragment): [Tone, string] {
  if (!impact) return [toneOf(state), sentenceCase(state)];
  const scope = `${plural(impact.objects, 'object')} in ${plural(impact.clusters, 'cluster')}`;
  return impact.complete ? ['good', scope] : ['warn', `Incomplete: ${scope}`];
}

export function ChecksCard({ evaluation, action }: { evaluation: EvaluationFragment; action?: ReactNode }): ReactNode {
  const verdicts = {
    ...(evaluation.version !== null && { Lint: lintSummary(evaluation), Suites: suitesSummary(evaluation) }),
    Impact: impactSummary(evaluation),
  };
  return (
    <Card title="Checks" actions={action}>
      <div className="stack tight">
        {Object.entries(verdicts).map(([name, [tone, text]]) => (
          <StatusLine key={name} tone={tone}>
            <span className="lead">{name}</span> <span className="muted">· {text}</span>
          </StatusLine>
        ))}
      </div>
    </Card>
  );
}

const CASES: Column<EvaluationFragment['suites'][number]>[] = [
  { head: 'Outcome', kind: 'fit', cell: ({ outcome }) => <StateBadge state={outcome} /> },
  { head: 'Case', kind: 'wide', cell: (each) => <TwoLines detail={each.message}>{each.case}</TwoLines> },
  { head: 'Test', cell: ({ test }) => test },
  { head: 'Suite', minor: true, cell: ({ suite }) => <code>{suite}</code> },
];

export function ChecksPanel({ evaluation }: { evaluation: EvaluationFragment }): ReactNode {
  const { problems, suites } = evaluation;
  const [tone, text] = lintSummary(evaluation);
  const failuresFirst = suites.toSorted((a, b) => Number(b.outcome === 'failed') - Number(a.outcome === 'failed'));
  return (
    <>
      <Card title="Lint">
        {problems.length > 0 ? <Problems problems={problems} /> : <StatusLine tone={tone}>{text}</StatusLine>}
      </Card>
      <Card title="Suites" note={suitesSummary(evaluation)[1]} flush>
        <Table
          label="Suite cases"
          columns={CASES}
          rows={failuresFirst}
          empty={
            <Empty icon={FlaskConicalIcon} title="No suite has run">
              Suites in a version's files run here as they do under gator verify.
            </Empty>
          }
        />
      </Card>
    </>
  );
}
