import { LinkIcon, PlusIcon, UsersIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import {
  GroupRolesDocument,
  IdentitiesDocument,
  LinkMemberDocument,
  RemoveGroupRoleDocument,
  SetGroupRoleDocument,
  UnlinkMemberDocument,
} from '../generated/graphql.js';
import { useHasSingleSignOn } from '../api/session.js';
import { Action, RowAction } from '../ui/action.js';
import { Badge, Chips, StateBadge } from '../ui/badge.js';
import { TextField } from '../ui/fields.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty, Notice } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { RoleField, readRole } from './member-settings.js';

function GroupRoles(): ReactNode {
  const send = useSend();
  const add = (
    <Action
      label="Give a group a role"
      submit="Save"
      variant="primary"
      icon={PlusIcon}
      done="Saved"
      run={(form) => send(SetGroupRoleDocument, { group: form.text('group'), role: readRole(form) })}
    >
      <TextField label="Group" name="group" required hint="As the provider names it in the groups claim." />
      <RoleField />
    </Action>
  );
  return (
    <Card title="Groups" note="Someone in several gets the highest role." flush actions={add}>
      <PagedTable
        label="Groups"
        list={useList(GroupRolesDocument, {})}
        keyOf={({ group }) => group}
        empty={
          <Empty icon={UsersIcon} title="No group has a role">
            People in a group with a role become members when they first sign in.
          </Empty>
        }
        columns={[
          { head: 'Group', cell: ({ group }) => <span className="lead">{group}</span> },
          { head: 'Role', cell: ({ role }) => <Badge>{role}</Badge> },
          {
            head: 'Actions',
            kind: 'actions',
            cell: ({ group }) => (
              <RowAction
                label="Remove"
                title={`Remove the role of ${group}`}
                danger
                run={() => send(RemoveGroupRoleDocument, { group })}
              >
                <p>Those left without a role are removed, with their tokens.</p>
              </RowAction>
            ),
          },
        ]}
      />
    </Card>
  );
}

function Identities(): ReactNode {
  const send = useSend();
  const link = (
    <Action
      label="Link a member"
      submit="Link"
      icon={LinkIcon}
      done="Linked"
      run={(form) => send(LinkMemberDocument, { member: form.text('member'), subject: form.text('subject') })}
    >
      <TextField label="Member" name="member" required hint="Their role then does not follow groups." />
      <TextField label="Subject" name="subject" required hint="The provider's sub claim." />
    </Action>
  );
  return (
    <Card title="Identities" flush actions={link}>
      <PagedTable
        label="Identities"
        list={useList(IdentitiesDocument, {})}
        keyOf={({ subject }) => subject}
        empty={<Empty title="Nobody has signed in through the provider" />}
        columns={[
          {
            head: 'Identity',
            cell: ({ name, subject }) => <TwoLines detail={name && subject}>{name ?? subject}</TwoLines>,
          },
          { head: 'Member', cell: ({ member }) => member },
          { head: 'State', cell: ({ state }) => <StateBadge state={state} /> },
          { head: 'Groups', cell: ({ groups }) => <Chips values={groups} /> },
          { head: 'Verified', minor: true, cell: ({ verifiedAt }) => <Time at={verifiedAt} /> },
          {
            head: 'Actions',
            kind: 'actions',
            cell: ({ member }) =>
              member && (
                <RowAction
                  label="Unlink"
                  title={`Unlink ${member}`}
                  danger
                  run={() => send(UnlinkMemberDocument, { member })}
                >
                  <p>The member and their tokens stay.</p>
                </RowAction>
              ),
          },
        ]}
      />
    </Card>
  );
}

export function SignOnSettings(): ReactNode {
  return (
    <>
      {useHasSingleSignOn() === false && (
        <Notice tone="info">
          This installation has no OIDC provider, so these take effect only once its operator sets one.
        </Notice>
      )}
      <GroupRoles />
      <Identities />
    </>
  );
}
