import type { ReactNode } from 'react';
import type { ChangeFragment, RequirementFragment } from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { StatusLine } from '../ui/badge.js';
import { Card } from '../ui/page.js';
import { OPEN_STATES } from './change-states.js';
import { BreakGlass } from './review-actions.js';

export function describeApprovers({ roles, members }: { roles: string[]; members: string[] }): string {
  const anyone = roles.length + members.length === 0 || roles.includes('approver');
  return [...(anyone ? ['any approver'] : roles.map((role) => `any ${role}`)), ...members].join(' or ');
}

function Requirement({ rule }: { rule: RequirementFragment }): ReactNode {
  const { name, approvals, approvedBy, missing } = rule;
  return (
    <StatusLine
      tone={missing > 0 ? 'neutral' : 'good'}
      detail={
        <>
          {approvedBy.length > 0 && <div>Approved by {approvedBy.join(', ')}</div>}
          {missing > 0 && `Needs ${missing}${approvedBy.length > 0 ? ' more' : ''} from ${describeApprovers(rule)}`}
        </>
      }
    >
      <div className="row">
        <span className="lead grow">{name === '(default)' ? 'Default rule' : name}</span>
        <span className="muted">
          {approvals - missing} of {approvals}
        </span>
      </div>
    </StatusLine>
  );
}

export function ApprovalsCard({ change }: { change: ChangeFragment }): ReactNode {
  const { member } = useTenant();
  const { state, requirements, approvals, changesRequestedBy, author, mayApprove } = change;
  const open = OPEN_STATES.includes(state);
  return (
    <Card title="Approvals" actions={<BreakGlass change={change} />}>
      {open && requirements.map((rule) => <Requirement key={rule.name} rule={rule} />)}
      {open &&
        changesRequestedBy.map((name) => (
          <StatusLine key={name} tone="bad">
            {name} requested changes
          </StatusLine>
        ))}
      {open && author === member && !mayApprove && <p className="detail">It is your change, so others approve it.</p>}
      {!open &&
        approvals.map((approval) => (
          <StatusLine key={approval.member} tone="good">
            Approved by {approval.member}
          </StatusLine>
        ))}
      {!open && approvals.length === 0 && <p className="muted">Nobody approved it.</p>}
    </Card>
  );
}
