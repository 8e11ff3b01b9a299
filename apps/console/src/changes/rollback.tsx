import { Undo2Icon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useSend, useWholeList } from '../api/hooks.js';
import { useLive } from '../api/live.js';
import { useTenant } from '../api/session-context.js';
import {
  ClustersMovedDocument,
  RollBackChangeDocument,
  StandingReleasesDocument,
  type ChangeFragment,
} from '../generated/graphql.js';
import { StepPlan } from '../plans/step-plan.js';
import { ClusterLink } from '../shell/links.js';
import { formatNumber, plural } from '../text/format.js';
import { Action } from '../ui/action.js';
import { SelectField, TextArea } from '../ui/fields.js';
import { Notice } from '../ui/states.js';
import { releasesText } from './change-states.js';

const MAX_LINKS = 10;

function RollbackFields({ change }: { change: ChangeFragment }): ReactNode {
  const { number, state, release, releases, exemption } = change;
  const { may } = useTenant();
  const [chosen, setChosen] = useState('');
  const policySets = releases.map(({ policySet }) => policySet);
  const standing = useWholeList(StandingReleasesDocument, { policySets }, { enabled: !exemption });
  const earlier = (standing.data ?? []).filter((each) => !exemption && each.number < (release ?? 0));
  const isForOwners = !exemption && (state === 'RELEASED' || chosen !== '');
  const ownersHint = may('admin')
    ? 'You need one unless you count under the approval rules of its sets. It is kept in the event log.'
    : 'Rolling back what is released is for those who count under the approval rules of its sets, or an admin.';
  return (
    <>
      <p>{exemption ? 'The exemption ends at once.' : 'Its clusters return at once to what they had before it.'}</p>
      {earlier.length > 0 && (
        <SelectField
          label="Return to"
          name="toRelease"
          value={chosen}
          onChange={({ target }) => setChosen(target.value)}
          choices={[
            ['', 'What each cluster had before'],
            ...earlier.map(
              (each) => [each.number, `Release ${each.number}: ${releasesText(each)} · ${each.title}`] as const,
            ),
          ]}
          hint={chosen && 'The releases in between are rolled back too.'}
        />
      )}
      <StepPlan step={{ rollback: number, toRelease: chosen ? Number(chosen) : undefined }} />
      <TextArea label="Reason" name="reason" hint={isForOwners && ownersHint} />
    </>
  );
}

export function RollBack({ change }: { change: ChangeFragment }): ReactNode {
  const send = useSend();
  const { number } = change;
  return (
    <Action
      label="Roll back"
      title={`Roll back change #${number}`}
      icon={Undo2Icon}
      wide
      danger
      done="Rollback started"
      run={(form) =>
        send(RollBackChangeDocument, { number, reason: form.optional('reason'), toRelease: form.number('toRelease') })
      }
    >
      <RollbackFields change={change} />
    </Action>
  );
}

export function UnfinishedRollback({ rollback }: { rollback: NonNullable<ChangeFragment['rollback']> }): ReactNode {
  // A cluster's confirmation is news of the cluster, not of the change.
  useLive(ClustersMovedDocument, {});
  const { unconfirmed, unconfirmedClusters } = rollback;
  const shown = unconfirmedClusters.slice(0, MAX_LINKS);
  return (
    <Notice tone="warn" title="The rollback is unfinished.">
      {plural(unconfirmed, 'cluster')} may still enforce this change:{' '}
      {shown.map((name, index) => (
        <span key={name}>
          {index > 0 && ', '}
          <ClusterLink name={name} />
        </span>
      ))}
      {unconfirmed > shown.length && ` and ${formatNumber(unconfirmed - shown.length)} more`}. Each has yet to confirm,
      or says on its page why it keeps the change.
    </Notice>
  );
}
