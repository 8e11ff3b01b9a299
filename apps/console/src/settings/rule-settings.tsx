import { PlusIcon, ScaleIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend, useWholeList } from '../api/hooks.js';
import { describeApprovers } from '../changes/approvals-card.js';
import { SelectorField } from '../selectors/selector-field.js';
import {
  CreateRuleDocument,
  DeleteRuleDocument,
  PolicySetNamesDocument,
  RulesDocument,
  UpdateRuleDocument,
  type ApprovingRole,
  type CreateRuleMutationVariables,
  type RuleFragment,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { plural } from '../text/format.js';
import { readSelector, selectorTerms } from '../text/selector.js';
import { Action, RowAction } from '../ui/action.js';
import { Chips } from '../ui/badge.js';
import { CheckField, SelectField, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Card } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';

function readRule(form: FormValues): Omit<CreateRuleMutationVariables, 'tenant'> {
  return {
    name: form.text('name'),
    approvals: form.number('approvals'),
    roles: form.all('roles') as ApprovingRole[],
    members: form
      .text('members')
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean),
    policySet: form.optional('policySet') ?? null,
    clusterSelector: form.optional('selector') ? readSelector(form.text('selector')) : null,
    newDenialsAbove: form.number('newDenialsAbove') ?? null,
    refuseAuthorMintedTokens: form.checked('refuseAuthorMintedTokens'),
  };
}

function RuleFields({ rule }: { rule?: RuleFragment }): ReactNode {
  const sets = useWholeList(PolicySetNamesDocument, {}).data?.map(({ name }) => name) ?? [];
  const setNames = [...new Set([...(rule?.policySet ? [rule.policySet] : []), ...sets])];
  return (
    <>
      <div className="columns">
        <TextField
          label="Name"
          name="name"
          required
          defaultValue={rule?.name}
          readOnly={Boolean(rule)}
          placeholder="production"
        />
        <TextField
          label="Approvals"
          name="approvals"
          type="number"
          min={1}
          required
          defaultValue={rule?.approvals ?? 2}
        />
      </div>
      <fieldset className="field-group">
        <legend>Who counts</legend>
        <CheckField
          label="Any approver"
          name="roles"
          value="approver"
          defaultChecked={rule?.roles.includes('approver')}
        />
        <CheckField label="Any admin" name="roles" value="admin" defaultChecked={rule?.roles.includes('admin')} />
      </fieldset>
      <TextField
        label="Named members"
        name="members"
        defaultValue={rule?.members.join(', ')}
        hint={[
          'Separated by commas. With no roles and no members, any approver counts.',
          ...(rule?.warnings ?? []),
        ].join(' ')}
      />
      <CheckField
        label="Refuse tokens that the author minted"
        name="refuseAuthorMintedTokens"
        defaultChecked={rule?.refuseAuthorMintedTokens}
      />
      <h3>It applies only to changes with</h3>
      <div className="columns">
        <SelectField
          label="Policy set"
          name="policySet"
          choices={[['', 'Any'], ...setNames]}
          defaultValue={rule?.policySet ?? ''}
        />
        <TextField
          label="More new denials than"
          name="newDenialsAbove"
          type="number"
          min={0}
          placeholder="any number"
          defaultValue={rule?.newDenialsAbove ?? ''}
        />
      </div>
      <SelectorField label="A target among these clusters" initial={rule?.clusterSelector} />
    </>
  );
}

function RuleActions({ rule }: { rule: RuleFragment }): ReactNode {
  const send = useSend();
  return (
    useTenant().may('admin') && (
      <>
        <RowAction
          label="Edit"
          title={`Edit ${rule.name}`}
          submit="Save"
          done="Saved"
          run={(form) => send(UpdateRuleDocument, readRule(form))}
        >
          <RuleFields rule={rule} />
        </RowAction>
        <RowAction
          label="Delete"
          title={`Delete ${rule.name}`}
          danger
          done="Deleted"
          run={() => send(DeleteRuleDocument, { name: rule.name })}
        >
          <p>Open changes no longer have to meet it.</p>
        </RowAction>
      </>
    )
  );
}

const conditionsOf = ({ policySet, clusterSelector, newDenialsAbove }: RuleFragment): string[] => [
  ...(policySet ? [`set ${policySet}`] : []),
  ...selectorTerms(clusterSelector ?? {}),
  ...(newDenialsAbove === null ? [] : [`over ${plural(newDenialsAbove, 'new denial')}`]),
];

const COLUMNS: Column<RuleFragment>[] = [
  { head: 'Rule', cell: ({ name }) => <span className="lead">{name}</span> },
  { head: 'Applies to', cell: (rule) => <Chips values={conditionsOf(rule)} none="Every change" /> },
  {
    head: 'Needs',
    cell: (rule) => (
      <>
        {rule.approvals} from {describeApprovers(rule)}
        {rule.refuseAuthorMintedTokens && <div className="detail">Not through a token that the author minted</div>}
      </>
    ),
  },
  { head: 'Actions', kind: 'actions', cell: (rule) => <RuleActions rule={rule} /> },
];

export function RuleSettings(): ReactNode {
  const send = useSend();
  const add = useTenant().may('admin') && (
    <Action
      label="Add rule"
      variant="primary"
      icon={PlusIcon}
      done="Rule added"
      run={(form) => send(CreateRuleDocument, readRule(form))}
    >
      <RuleFields />
    </Action>
  );
  return (
    <Card title="Approval rules" note="A change must meet every rule that applies to it." flush actions={add}>
      <PagedTable
        label="Approval rules"
        list={useList(RulesDocument, {})}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={
          <Empty icon={ScaleIcon} title="No rules yet">
            Every change needs one approval from someone other than its author. Add a rule to ask for more, say in
            production.
          </Empty>
        }
      />
    </Card>
  );
}
