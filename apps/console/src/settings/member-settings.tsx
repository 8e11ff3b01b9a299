import { PlusIcon, UsersIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import { queryString } from '../api/request.js';
import {
  AddMemberDocument,
  MembersDocument,
  RemoveMemberDocument,
  UpdateMemberDocument,
  type MemberFragment,
  type Role,
} from '../generated/graphql.js';
import { ROLES, useTenant } from '../api/session-context.js';
import { sentenceCase } from '../text/format.js';
import { Action, RowAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { LinkButton } from '../ui/button.js';
import { SelectField, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Card } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';

const RIGHTS: Record<Role, string> = {
  viewer: 'reads everything',
  author: 'also uploads and proposes',
  approver: 'also approves and rolls back',
  admin: 'also manages members, clusters and rules',
};

export function RoleField({ initial = 'viewer' }: { initial?: Role }): ReactNode {
  return (
    <SelectField
      label="Role"
      name="role"
      defaultValue={initial}
      choices={ROLES.map((role) => [role, `${role}: ${RIGHTS[role]}`] as const)}
    />
  );
}

export const readRole = (form: FormValues): Role => form.text('role') as Role;

function MemberActions({ member: { name, role } }: { member: MemberFragment }): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  return (
    may('admin') && (
      <>
        <LinkButton small variant="quiet" to={page('settings', 'tokens') + queryString({ member: name })}>
          Tokens
        </LinkButton>
        <RowAction
          label="Change role"
          title={`Role of ${name}`}
          submit="Save"
          done="Saved"
          run={(form) => send(UpdateMemberDocument, { name, role: readRole(form) })}
        >
          <RoleField initial={role} />
        </RowAction>
        <RowAction
          label="Remove"
          title={`Remove ${name}`}
          danger
          done="Removed"
          run={() => send(RemoveMemberDocument, { name })}
        >
          <p>Their tokens and sessions end at once.</p>
        </RowAction>
      </>
    )
  );
}

const COLUMNS: Column<MemberFragment>[] = [
  { head: 'Name', cell: ({ name }) => <span className="lead">{name}</span> },
  { head: 'Role', cell: ({ role }) => <Badge>{role}</Badge> },
  { head: 'Kind', cell: ({ kind }) => sentenceCase(kind) },
  { head: 'Added', minor: true, cell: ({ createdAt }) => <Time at={createdAt} /> },
  { head: 'Actions', kind: 'actions', cell: (member) => <MemberActions member={member} /> },
];

export function MemberSettings(): ReactNode {
  const send = useSend();
  const add = useTenant().may('admin') && (
    <Action
      label="Add member"
      variant="primary"
      icon={PlusIcon}
      done="Member added"
      run={(form) =>
        send(AddMemberDocument, { name: form.text('name'), role: readRole(form), kind: form.text('kind') })
      }
    >
      <TextField label="Name" name="name" required />
      <RoleField />
      <SelectField
        label="Kind"
        name="kind"
        choices={[
          ['person', 'Person'],
          ['service-account', 'Service account'],
        ]}
        hint="A service account approves only where a rule names it."
      />
    </Action>
  );
  return (
    <Card title="Members" flush actions={add}>
      <PagedTable
        label="Members"
        list={useList(MembersDocument, {})}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={
          <Empty icon={UsersIcon} title="No members yet">
            Add people and mint their tokens, or give groups a role under Single sign-on.
          </Empty>
        }
      />
    </Card>
  );
}
