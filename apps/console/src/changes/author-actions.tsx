import { PencilIcon, RefreshCwIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useSend } from '../api/hooks.js';
import { SelectorField } from '../selectors/selector-field.js';
import {
  AmendChangeDocument,
  EvaluateChangeDocument,
  WithdrawChangeDocument,
  type AmendChangeMutationVariables,
  type ChangeFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { selectorText } from '../text/selector.js';
import { Action, QuickAction } from '../ui/action.js';
import { FormValues } from '../ui/form-values.js';
import { Notice } from '../ui/states.js';
import { OPEN_STATES } from './change-states.js';
import { RolloutFields } from './propose/rollout-fields.js';
import { AdoptField, VersionField, TitleAndDescriptionFields } from './propose/proposal-fields.js';
import { readProposal, readRelease, sameRollout } from './propose/proposal.js';

/**
 * Builds an amendment from the changed fields only: resending an equal selector in another form would void approvals.
 */
function amendmentOf(form: FormValues, change: ChangeFragment): Omit<AmendChangeMutationVariables, 'tenant'> {
  const { title, description, selector, rollout, adopt } = readProposal(form);
  const wording = { number: change.number, title, description };
  if (change.exemption) return wording;
  const releases = change.releases.map(({ policySet, version }) => readRelease(form, policySet, version === null));
  return {
    ...wording,
    ...(selectorText(selector) !== selectorText(change.selector) && { selector }),
    ...(!sameRollout(rollout, change.rollout) && { rollout }),
    ...(change.type === 'RELEASE' && { releases, adopt }),
  };
}

export function AuthorActions({ change }: { change: ChangeFragment }): ReactNode {
  const { may, member } = useTenant();
  const send = useSend();
  const { number, type, releases, state, author, exemption } = change;
  if (!may('author') || author !== member || !OPEN_STATES.includes(state)) return null;
  return (
    <>
      <Action
        label="Withdraw"
        title={`Withdraw change #${number}`}
        danger
        done="Withdrawn"
        run={() => send(WithdrawChangeDocument, { number })}
      >
        <p>A withdrawn change cannot be opened again.</p>
      </Action>
      <Action
        label="Amend"
        title={`Amend change #${number}`}
        icon={PencilIcon}
        wide
        done="Amended"
        run={(form) => send(AmendChangeDocument, amendmentOf(form, change))}
      >
        {!exemption && <Notice tone="info">Anything but the title and the description voids its approvals.</Notice>}
        <TitleAndDescriptionFields change={change} />
        {releases.map(
          ({ policySet, version }) =>
            version && (
              <VersionField
                key={policySet}
                label={releases.length > 1 ? `Version of ${policySet}` : undefined}
                policySet={policySet}
                initial={version}
              />
            ),
        )}
        {type === 'RELEASE' && <AdoptField initial={change.adopt} />}
        {!exemption && (
          <>
            <SelectorField initial={change.selector} />
            <RolloutFields initial={change.rollout} />
          </>
        )}
      </Action>
    </>
  );
}

export function EvaluateAgain({ change: { number, state } }: { change: ChangeFragment }): ReactNode {
  const send = useSend();
  if (!useTenant().may('author') || (state !== 'IN_REVIEW' && state !== 'FAILED')) return null;
  return (
    <QuickAction
      small
      variant="quiet"
      icon={RefreshCwIcon}
      label="Evaluate again"
      run={() => send(EvaluateChangeDocument, { number })}
    />
  );
}
