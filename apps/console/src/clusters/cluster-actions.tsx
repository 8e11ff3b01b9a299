import { ImportIcon, UploadIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend } from '../api/hooks.js';
import { call } from '../api/request.js';
import {
  DeregisterClusterDocument,
  ImportPoliciesDocument,
  RevokeAgentTokenDocument,
  RotateAgentTokenDocument,
  type ClusterFragment,
  type PolicyFate,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { StepPlan } from '../plans/step-plan.js';
import { Action, RowAction } from '../ui/action.js';
import { CodeBlock } from '../ui/code.js';
import { SelectField, TextField, type Choices } from '../ui/fields.js';
import { InstallCommand } from './cluster-form.js';

const GRACE: Choices = [
  [3600, 'For an hour'],
  [86_400, 'For a day'],
  [0, 'No longer'],
];

export function AgentTokenActions({ name }: { name: string }): ReactNode {
  const send = useSend();
  return (
    <>
      <RowAction
        label="New token"
        title="Give the agent a new token"
        submit="Replace it"
        wide
        run={(form) => send(RotateAgentTokenDocument, { name, graceSeconds: form.number('grace') })}
        reveal={({ rotateAgentToken }) => <InstallCommand manifest={rotateAgentToken.manifest} />}
      >
        <SelectField
          label="The old token works"
          name="grace"
          choices={GRACE}
          hint="You get a new install command next."
        />
      </RowAction>
      <RowAction label="Revoke token" danger done="Revoked" run={() => send(RevokeAgentTokenDocument, { name })}>
        <p>The agent is refused from now on. The cluster's policies stay in force.</p>
      </RowAction>
    </>
  );
}

function PolicyFateField({ cluster }: { cluster: string }): ReactNode {
  const [fate, setFate] = useState('');
  return (
    <>
      <SelectField
        label="Its policies"
        name="policies"
        required
        value={fate}
        onChange={({ target }) => setFate(target.value)}
        choices={[
          ['', 'Choose…'],
          ['leave', 'Leave them in force'],
          ['remove', 'Remove them from the cluster first'],
        ]}
        hint={fate === 'leave' && 'The cluster enforces what it does now, and no later change reaches it.'}
      />
      {fate === 'remove' && <StepPlan step={{ cluster, deregister: true }} />}
    </>
  );
}

export function Deregister({ cluster: { name, connection } }: { cluster: ClusterFragment }): ReactNode {
  const { page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  return (
    <Action
      label="Deregister"
      title={`Deregister ${name}`}
      danger
      wide={connection.type !== 'snapshot'}
      done="Deregistered"
      run={(form) =>
        send(DeregisterClusterDocument, { name, policies: form.optional('policies') as PolicyFate | undefined })
      }
      then={() => navigate(page('clusters'))}
    >
      <p>Gatehouse forgets its inventory and its violations.</p>
      {connection.type !== 'snapshot' && <PolicyFateField cluster={name} />}
    </Action>
  );
}

export function UploadSnapshot({ name }: { name: string }): ReactNode {
  const { rest } = useTenant();
  return (
    <Action
      label="Upload snapshot"
      submit="Upload"
      variant="primary"
      icon={UploadIcon}
      done="Inventory replaced"
      run={(form) => call('PUT', rest('clusters', name, 'inventory'), form.files('snapshot')[0])}
    >
      <CodeBlock label="Take one" text={`kubectl get namespaces,all,ingresses -A -o json \\\n  > ${name}.json`} />
      <TextField
        label="Snapshot"
        name="snapshot"
        type="file"
        required
        hint="YAML or JSON. It replaces the whole inventory, so include every kind that your policies match."
      />
    </Action>
  );
}

export function ImportPolicies({ cluster }: { cluster: string }): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  return (
    may('author') && (
      <Action
        label="Import as a version"
        submit="Import"
        icon={ImportIcon}
        run={(form) =>
          send(ImportPoliciesDocument, { cluster, policySet: form.text('policySet'), exclude: form.list('exclude') })
        }
        then={({ importPolicies: { policySet, number } }) =>
          navigate(page('policy-sets', policySet, 'versions', number))
        }
      >
        <p>Releasing the imported version adopts these objects in place, with no gap in enforcement.</p>
        <TextField label="Policy set" name="policySet" required hint="Created if it is new." />
        <TextField label="Leave out" name="exclude" placeholder="Kind/name, Kind/name" />
      </Action>
    )
  );
}
