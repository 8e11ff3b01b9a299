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
  WorkloadIssuersDocument,
} from '../generated/graphql.js';
import { useHasSingleSignOn } from '../api/session.js';
import { Action, RowAction } from '../ui/action.js';
import { Badge, Chips, StateBadge } from '../ui/badge.js';
import { SelectField, TextField } from '../ui/fields.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty, Notice } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { RoleField, readRole } from './member-settings.js';

const PROVIDER = 'Sign-in provider';

/** Shown only where the operator has set a workload issuer to choose. */
function IssuerField({ withGroups = false }: { withGroups?: boolean }): ReactNode {
  const { data = [] } = useList(WorkloadIssuersDocument, {});
  const names = data.filter(({ groupsClaim }) => groupsClaim || !withGroups).map(({ name }) => [name, name] as const);
  return names.length > 0 && <SelectField label="Issuer" name="issuer" choices={[['', PROVIDER], ...names]} />;
}

function WorkloadIssuers(): ReactNode {
  const list = useList(WorkloadIssuersDocument, {});
  if (!list.data?.length) return null;
  return (
    <Card title="Workload issuers" note="Their tokens work in the API, with this audience." flush>
      <PagedTable
        label="Workload issuers"
        list={list}
        keyOf={({ name }) => name}
        empty={null}
        columns={[
          { head: 'Issuer', cell: ({ name, url }) => <TwoLines detail={url}>{name}</TwoLines> },
          { head: 'Audience', cell: ({ audience }) => audience },
          { head: 'Groups claim', cell: ({ groupsClaim }) => groupsClaim ?? 'None: only linked members' },
        ]}
      />
    </Card>
  );
}

function GroupRoles(): ReactNode {
  const send = useSend();
  const add = (
    <Action
      label="Give a group a role"
      submit="Save"
      variant="primary"
      icon={PlusIcon}
      done="Saved"
      run={(form) =>
        send(SetGroupRoleDocument, { group: form.text('group'), issuer: form.optional('issuer'), role: readRole(form) })
      }
    >
      <IssuerField withGroups />
      <TextField label="Group" name="group" required hint="As the issuer names it in the groups claim." />
      <RoleField />
    </Action>
  );
  return (
    <Card title="Groups" note="Someone in several gets the highest role." flush actions={add}>
      <PagedTable
        label="Groups"
        list={useList(GroupRolesDocument, {})}
        keyOf={({ group, issuer }) => `${issuer} ${group}`}
        empty={
          <Empty icon={UsersIcon} title="No group has a role">
            People in a group with a role become members when they first sign in.
          </Empty>
        }
        columns={[
          { head: 'Group', cell: ({ group }) => <span className="lead">{group}</span> },
          { head: 'Issuer', cell: ({ issuer }) => issuer ?? PROVIDER },
          { head: 'Role', cell: ({ role }) => <Badge>{role}</Badge> },
          {
            head: 'Actions',
            kind: 'actions',
            cell: ({ group, issuer }) => (
              <RowAction
                label="Remove"
                title={`Remove the role of ${group}`}
                danger
                run={() => send(RemoveGroupRoleDocument, { group, issuer })}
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
      run={(form) =>
        send(LinkMemberDocument, {
          member: form.text('member'),
          subject: form.text('subject'),
          issuer: form.optional('issuer'),
        })
      }
    >
      <TextField label="Member" name="member" required hint="Their role then does not follow groups." />
      <IssuerField />
      <TextField label="Subject" name="subject" required hint="The issuer's sub claim." />
    </Action>
  );
  return (
    <Card title="Identities" flush actions={link}>
      <PagedTable
        label="Identities"
        list={useList(IdentitiesDocument, {})}
        keyOf={({ subject, issuer }) => `${issuer} ${subject}`}
        empty={<Empty title="Nobody has signed in through the provider" />}
        columns={[
          {
            head: 'Identity',
            cell: ({ name, subject }) => <TwoLines detail={name && subject}>{name ?? subject}</TwoLines>,
          },
          { head: 'Member', cell: ({ member }) => member },
          { head: 'Issuer', cell: ({ issuer }) => issuer ?? PROVIDER },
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
          This installation has no sign-in provider, so people's groups take effect only once its operator sets one.
        </Notice>
      )}
      <GroupRoles />
      <Identities />
      <WorkloadIssuers />
    </>
  );
}
