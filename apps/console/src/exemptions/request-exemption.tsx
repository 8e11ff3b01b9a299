import { ShieldOffIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend } from '../api/hooks.js';
import { CLUSTER_NAME_LABEL, SelectorField } from '../selectors/selector-field.js';
import {
  RequestExemptionDocument,
  type RequestExemptionMutation,
  type RequestExemptionMutationVariables,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { daysFromNow, plural } from '../text/format.js';
import { readLabels, readSelector } from '../text/selector.js';
import { Action, type ActionAppearance } from '../ui/action.js';
import { SelectField, TextArea, TextField, type Choices } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';

export interface ExemptionSubject {
  constraint: { kind: string; name: string };
  cluster: string;
  namespace: string;
}

const DURATIONS: Choices = [1, 7, 14, 30, 90].map((days) => [days, plural(days, 'day')] as const);

function readScope(form: FormValues): Pick<RequestExemptionMutationVariables, 'namespaces' | 'label'> {
  if (form.text('by') === 'namespaces') return { namespaces: form.list('scope') };
  const [label, ...more] = Object.entries(readLabels(form.text('scope')));
  if (!label || more.length > 0) throw new Error('Give one label, as key=value.');
  return { label: { key: label[0], value: label[1] } };
}

function ScopeFields({ namespace }: { namespace?: string }): ReactNode {
  // A cluster-scoped object can be exempted only by a label.
  const [by, setBy] = useState(namespace === '' ? 'label' : 'namespaces');
  return (
    <div className="columns">
      <SelectField
        label="Exempt"
        name="by"
        value={by}
        onChange={({ target }) => setBy(target.value)}
        choices={[
          ['namespaces', 'Whole namespaces'],
          ['label', 'Objects with a label'],
        ]}
      />
      {by === 'label' ? (
        <TextField key={by} label="Label" name="scope" required placeholder="app=legacy" />
      ) : (
        <TextField
          key={by}
          label="Namespaces"
          name="scope"
          required
          defaultValue={namespace}
          placeholder="payments, billing"
        />
      )}
    </div>
  );
}

export function RequestExemption({
  subject,
  ...appearance
}: ActionAppearance & { subject?: ExemptionSubject }): ReactNode {
  const { may, member, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  if (!may('author')) return null;
  const run = (form: FormValues): Promise<RequestExemptionMutation> =>
    send(RequestExemptionDocument, {
      ...readScope(form),
      constraint: { name: form.text('name'), kind: form.optional('kind') },
      selector: readSelector(form.text('selector')),
      reason: form.text('reason'),
      owner: form.optional('owner'),
      expiresAt: daysFromNow(form.number('days') ?? 0),
    });
  return (
    <Action
      label="Request exemption"
      submit="Request"
      icon={ShieldOffIcon}
      {...appearance}
      run={run}
      then={({ requestExemption }) => navigate(page('changes', requestExemption.number))}
    >
      <div className="columns">
        <TextField label="Constraint" name="name" required defaultValue={subject?.constraint.name} />
        <TextField
          label="Its kind"
          name="kind"
          defaultValue={subject?.constraint.kind}
          placeholder="if two share the name"
        />
      </div>
      <ScopeFields namespace={subject?.namespace} />
      <SelectorField initial={subject && { matchLabels: { [CLUSTER_NAME_LABEL]: subject.cluster } }} />
      <TextArea
        label="Reason"
        name="reason"
        required
        hint="It goes through approval like any change, and lapses by itself."
      />
      <div className="columns">
        <TextField label="Owner" name="owner" defaultValue={member} />
        <SelectField label="Expires after" name="days" choices={DURATIONS} defaultValue={14} />
      </div>
    </Action>
  );
}
