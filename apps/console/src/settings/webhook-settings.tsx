import { PlusIcon, WebhookIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useList, useSend } from '../api/hooks.js';
import { SelectorField } from '../selectors/selector-field.js';
import {
  CreateWebhookDocument,
  DeleteWebhookDocument,
  PingWebhookDocument,
  RotateWebhookSecretDocument,
  UpdateWebhookDocument,
  WebhooksDocument,
  type EnforcementAction,
  type UpdateWebhookMutationVariables,
  type WebhookFormat,
  type WebhookFragment,
} from '../generated/graphql.js';
import { readSelector } from '../text/selector.js';
import { Action, QuickAction, RowAction } from '../ui/action.js';
import { Badge, Chips } from '../ui/badge.js';
import { Secret } from '../ui/code.js';
import { CheckField, SelectField, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { Card, TwoLines } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { PagedTable, type Column } from '../ui/table.js';
import { Deliveries } from './deliveries.js';

function readWebhook(form: FormValues): Omit<UpdateWebhookMutationVariables, 'tenant'> {
  return {
    name: form.text('name'),
    url: form.optional('url'),
    format: form.optional('format') as WebhookFormat | undefined,
    enabled: form.checked('enabled'),
    events: form.optional('events') ? form.list('events') : undefined,
    clusterSelector: form.text('selector'),
    namespaces: form.list('namespaces'),
    enforcementActions: form.all('actions') as EnforcementAction[],
  };
}

function WebhookFields({ webhook }: { webhook?: WebhookFragment }): ReactNode {
  return (
    <>
      <div className="columns">
        <TextField label="Name" name="name" required defaultValue={webhook?.name} readOnly={Boolean(webhook)} />
        <SelectField
          label="Format"
          name="format"
          defaultValue={webhook?.format}
          hint="For a Teams workflow, choose Microsoft Teams."
          choices={[
            ...(webhook ? [] : [['', 'As suits the address'] as const]),
            ['json', 'JSON'],
            ['slack', 'Slack'],
            ['teams', 'Microsoft Teams'],
          ]}
        />
      </div>
      <TextField
        label="Address"
        name="url"
        type="url"
        required={!webhook}
        placeholder={webhook ? `${webhook.origin}/… (unchanged)` : 'https://'}
        hint="Kept encrypted, and never shown again."
      />
      <TextField
        label="Events"
        name="events"
        defaultValue={webhook?.events.join(', ')}
        required={Boolean(webhook)}
        placeholder="what calls for action"
        hint="Types such as rollout.halted, their first part, or *."
      />
      <SelectorField initial={readSelector(webhook?.clusterSelector ?? '')} />
      <TextField
        label="Namespaces"
        name="namespaces"
        defaultValue={webhook?.namespaces.join(', ')}
        placeholder="all"
        hint="Narrows violations and exemptions."
      />
      <fieldset className="field-group">
        <legend>Only violations that</legend>
        <div className="row">
          {(['deny', 'warn', 'dryrun'] as const).map((action) => (
            <CheckField
              key={action}
              label={action}
              name="actions"
              value={action}
              defaultChecked={webhook?.enforcementActions.includes(action)}
            />
          ))}
        </div>
      </fieldset>
      <CheckField label="Enabled" name="enabled" defaultChecked={webhook?.enabled ?? true} />
    </>
  );
}

function WebhookActions({ webhook }: { webhook: WebhookFragment }): ReactNode {
  const send = useSend();
  const { name } = webhook;
  return (
    <>
      <QuickAction
        small
        variant="quiet"
        label="Test"
        done="The deliveries show how it went"
        run={() => send(PingWebhookDocument, { name })}
      />
      <RowAction
        label="Edit"
        title={`Edit ${name}`}
        submit="Save"
        done="Saved"
        run={(form) => send(UpdateWebhookDocument, readWebhook(form))}
      >
        <WebhookFields webhook={webhook} />
      </RowAction>
      <RowAction
        label="New secret"
        submit="Replace it"
        run={() => send(RotateWebhookSecretDocument, { name })}
        reveal={({ rotateWebhookSecret }) => <Secret label="Signing secret" text={rotateWebhookSecret.secret} />}
      >
        <p>All further attempts are signed with a new secret, which the receiver will need.</p>
      </RowAction>
      <RowAction
        label="Delete"
        title={`Delete ${name}`}
        danger
        done="Deleted"
        run={() => send(DeleteWebhookDocument, { name })}
      >
        <p>Its deliveries go with it.</p>
      </RowAction>
    </>
  );
}

const COLUMNS: Column<WebhookFragment>[] = [
  {
    head: 'Webhook',
    kind: 'fit',
    cell: ({ name, origin, format, enabled }) => (
      <TwoLines detail={`${origin} · ${format}`}>
        {name} {!enabled && <Badge>Disabled</Badge>}
      </TwoLines>
    ),
  },
  { head: 'Events', cell: ({ events }) => <Chips values={events} most={3} /> },
  {
    head: 'Only',
    minor: true,
    cell: ({ clusterSelector, namespaces, enforcementActions }) => (
      <Chips values={[clusterSelector, ...namespaces, ...enforcementActions].filter(Boolean)} />
    ),
  },
  { head: 'Actions', kind: 'actions', cell: (webhook) => <WebhookActions webhook={webhook} /> },
];

export function WebhookSettings(): ReactNode {
  const send = useSend();
  const list = useList(WebhooksDocument, {});
  const add = (
    <Action
      label="Add webhook"
      variant="primary"
      icon={PlusIcon}
      run={(form) => send(CreateWebhookDocument, { ...readWebhook(form), url: form.text('url') })}
      reveal={({ createWebhook }) => <Secret label="Signing secret" text={createWebhook.secret} />}
    >
      <WebhookFields />
    </Action>
  );
  return (
    <>
      <Card title="Webhooks" flush actions={add}>
        <PagedTable
          label="Webhooks"
          list={list}
          columns={COLUMNS}
          keyOf={({ name }) => name}
          empty={
            <Empty icon={WebhookIcon} title="No webhooks yet">
              Tell Slack, Teams or your own service about changes, rollouts, drift and new violations.
            </Empty>
          }
        />
      </Card>
      {Boolean(list.data?.length) && <Deliveries />}
    </>
  );
}
