import { CheckIcon, PauseIcon, PlayIcon, SirenIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useSend } from '../api/hooks.js';
import {
  ApproveChangeDocument,
  BreakGlassDocument,
  PauseRolloutDocument,
  RejectChangeDocument,
  RequestChangesDocument,
  ResumeRolloutDocument,
  type ChangeFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { formatNumber, plural, shortDigest } from '../text/format.js';
import { Action, QuickAction, RowAction } from '../ui/action.js';
import { SelectorChips } from '../ui/badge.js';
import { TextArea } from '../ui/fields.js';
import { Facts } from '../ui/page.js';
import { Notice } from '../ui/states.js';
import { ROLLOUT_STATES, OPEN_STATES } from './change-states.js';
import { RollBack } from './rollback.js';

function Approve({ change, revisionRead }: { change: ChangeFragment; revisionRead: number }): ReactNode {
  const send = useSend();
  const { number, evaluation, releases, selector, targets, exemption, loosenings, reevaluating } = change;
  const impact = evaluation?.impact;
  return (
    <Action
      label="Approve"
      title={`Approve change #${number}`}
      variant="primary"
      icon={CheckIcon}
      done="Approved"
      run={(form) => send(ApproveChangeDocument, { number, revision: revisionRead, comment: form.optional('comment') })}
    >
      <Facts
        of={{
          [releases.length > 1 ? 'Versions' : 'Version']:
            !exemption &&
            releases.map(({ policySet, version, digest }) => (
              <div key={policySet}>
                {policySet} {version ? `v${version}` : 'is retired'}{' '}
                {digest && <code className="muted">{shortDigest(digest)}</code>}
              </div>
            )),
          Targets: (
            <>
              <SelectorChips selector={selector} /> ({formatNumber(targets)} now)
            </>
          ),
          Impact:
            impact &&
            `${plural(impact.newViolations, 'new violation')}, ${plural(impact.newlyDeniedWorkloads, 'workload')} newly denied`,
          Loosenings: loosenings.length > 0 && formatNumber(loosenings.length),
        }}
      />
      {reevaluating && (
        <Notice tone="info">
          It is being evaluated again. Your approval is kept if the impact is no worse than that of the last evaluation.
        </Notice>
      )}
      {impact?.complete === false && (
        <Notice tone="warn">The impact is incomplete: some of the fleet could not be judged.</Notice>
      )}
      <TextArea
        label="Comment"
        name="comment"
        hint="The approval that meets the last rule starts the rollout. An amendment voids it."
      />
    </Action>
  );
}

export function ReviewActions({ change, revisionRead }: { change: ChangeFragment; revisionRead: number }): ReactNode {
  const { may, member } = useTenant();
  const send = useSend();
  const { number, state, author, progress } = change;
  if (!may('approver')) return null;
  const reviewable = OPEN_STATES.includes(state) && author !== member;
  return (
    <>
      {reviewable && (
        <>
          <Action
            label="Reject"
            title={`Reject change #${number}`}
            danger
            done="Rejected"
            run={(form) => send(RejectChangeDocument, { number, comment: form.optional('comment') })}
          >
            <TextArea label="Why" name="comment" hint="A rejected change cannot be opened again." />
          </Action>
          <Action
            label="Request changes"
            done="Changes requested"
            run={(form) => send(RequestChangesDocument, { number, comment: form.text('comment') })}
          >
            <TextArea
              label="What should change"
              name="comment"
              required
              hint="This blocks the change until you approve it, or it is amended."
            />
          </Action>
        </>
      )}
      {change.mayApprove && <Approve change={change} revisionRead={revisionRead} />}
      {state === 'ROLLING_OUT' && (
        <QuickAction label="Pause" icon={PauseIcon} done="Paused" run={() => send(PauseRolloutDocument, { number })} />
      )}
      {state === 'HALTED' && (
        <Action
          label="Resume"
          title="Resume the rollout"
          icon={PlayIcon}
          variant="primary"
          done="Resumed"
          run={() => send(ResumeRolloutDocument, { number })}
        >
          <p>
            {progress?.paused
              ? 'The next wave starts when the current one is done.'
              : 'This accepts the failures and violations that halted it.'}
          </p>
        </Action>
      )}
      {[...ROLLOUT_STATES, 'RELEASED'].includes(state) && <RollBack change={change} />}
    </>
  );
}

export function BreakGlass({ change: { number, state, reevaluating } }: { change: ChangeFragment }): ReactNode {
  const send = useSend();
  if (!useTenant().may('admin') || (state !== 'IN_REVIEW' && !reevaluating)) return null;
  return (
    <RowAction
      label="Break glass"
      icon={SirenIcon}
      title="Release without approvals"
      submit="Release now"
      danger
      done="Released"
      run={(form) => send(BreakGlassDocument, { number, reason: form.text('reason') })}
    >
      <Notice tone="warn">
        For emergencies. The change and its release are marked for good, with your name and reason.
      </Notice>
      <TextArea label="Reason" name="reason" required />
    </RowAction>
  );
}
