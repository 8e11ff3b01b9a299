import { KeyRoundIcon, PlusIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend, useWholeList } from '../api/hooks.js';
import {
  MembersDocument,
  MintTokenDocument,
  RevokeTokenDocument,
  TokensDocument,
  type MintTokenMutation,
  type TokenFragment,
} from '../generated/graphql.js';
import { useSession, useTenant } from '../api/session-context.js';
import { daysFromNow, plural } from '../text/format.js';
import { Action, RowAction } from '../ui/action.js';
import { Badge } from '../ui/badge.js';
import { Secret } from '../ui/code.js';
import { Picker, SelectField, TextField, type Choices } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Card } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { useUrlParams } from '../ui/use-url-params.js';

const LIFETIMES: Choices = [...[7, 30, 90, 365].map((days) => [days, plural(days, 'day')] as const), ['', 'Never']];

function TokenCard({ member, picker }: { member: string; picker?: ReactNode }): ReactNode {
  const send = useSend();
  function mint(form: FormValues): Promise<MintTokenMutation> {
    const days = form.number('days');
    return send(MintTokenDocument, {
      member,
      name: form.text('name'),
      expiresAt: days ? daysFromNow(days) : undefined,
    });
  }
  const columns: Column<TokenFragment>[] = [
    {
      head: 'Name',
      cell: ({ name, revokedAt }) => (
        <>
          <span className="lead">{name}</span> {revokedAt && <Badge>Revoked</Badge>}
        </>
      ),
    },
    {
      head: 'Minted',
      cell: ({ createdAt, mintedBy }) => (
        <>
          <Time at={createdAt} /> <span className="muted">by {mintedBy}</span>
        </>
      ),
    },
    { head: 'Last used', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} none="Never" /> },
    { head: 'Expiry', cell: ({ expiresAt }) => <Time at={expiresAt} none="Never" /> },
    {
      head: 'Actions',
      kind: 'actions',
      cell: ({ id, name, revokedAt }) =>
        !revokedAt && (
          <RowAction
            label="Revoke"
            title={`Revoke ${name}`}
            danger
            done="Revoked"
            run={() => send(RevokeTokenDocument, { member, id })}
          >
            <p>Whatever uses it is refused from now on, and so are the sessions that it opened.</p>
          </RowAction>
        ),
    },
  ];
  const create = (
    <Action
      label="Mint token"
      title={`Mint a token for ${member}`}
      variant="primary"
      icon={PlusIcon}
      run={mint}
      reveal={({ mintToken }) => <Secret label="Token" text={mintToken.token} />}
    >
      <TextField label="Name" name="name" required placeholder="laptop" />
      <SelectField label="Expires after" name="days" choices={LIFETIMES} defaultValue={90} />
    </Action>
  );
  return (
    <Card
      title={`Tokens of ${member}`}
      flush
      actions={
        <>
          {picker}
          {create}
        </>
      }
    >
      <PagedTable
        label="Tokens"
        list={useList(TokensDocument, { member }, { keepPrevious: false })}
        columns={columns}
        keyOf={({ id }) => id}
        empty={
          <Empty icon={KeyRoundIcon} title="No tokens">
            A token signs in to the console, the command line and the API.
          </Empty>
        }
      />
    </Card>
  );
}

function AnyMembersTokens(): ReactNode {
  const { member: self } = useTenant();
  // The instance administrator enters a tenant without being one of its members.
  const { instanceAdmin } = useSession();
  const urlParams = useUrlParams();
  return (
    <Loaded query={useWholeList(MembersDocument, {})}>
      {(members) => {
        const member = urlParams.get('member') ?? (instanceAdmin ? members[0]?.name : self);
        if (!member)
          return (
            <Card flush>
              <Empty icon={KeyRoundIcon} title="No members yet">
                Every token belongs to a member. Add one first.
              </Empty>
            </Card>
          );
        return (
          <TokenCard
            member={member}
            picker={
              <Picker
                label="Member"
                value={member}
                choices={members.map(({ name }) => name)}
                onChange={(name) => urlParams.set({ member: name })}
              />
            }
          />
        );
      }}
    </Loaded>
  );
}

export function TokenSettings(): ReactNode {
  const { may, member } = useTenant();
  return may('admin') ? <AnyMembersTokens /> : <TokenCard member={member} />;
}
