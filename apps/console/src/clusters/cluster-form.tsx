import { PencilIcon, PlusIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { useSend } from '../api/hooks.js';
import {
  RegisterClusterDocument,
  UpdateClusterDocument,
  type ClusterFragment,
  type ConnectionType,
  type DriftMode,
  type RegisterClusterMutation,
  type RegisterClusterMutationVariables,
} from '../generated/graphql.js';
import { useTenant } from '../api/session-context.js';
import { StepPlan } from '../plans/step-plan.js';
import { labelPairs, readLabels } from '../text/selector.js';
import { Action } from '../ui/action.js';
import { Secret } from '../ui/code.js';
import { CheckField, SelectField, TextArea, TextField } from '../ui/fields.js';
import { FormValues } from '../ui/form-values.js';
import { useDebounced } from '../ui/use-url-params.js';

const CONNECTIONS: Record<ConnectionType, string> = {
  agent: 'An agent in the cluster calls Gatehouse. You get its install command next.',
  direct: 'Gatehouse calls the cluster, with a kubeconfig that it keeps encrypted.',
  snapshot: 'You upload the output of kubectl get, and download the policies.',
};

/** Reads the cluster form. An unchanged connection is left out, because sending one replaces its credentials. */
function readCluster(form: FormValues, before?: ClusterFragment): Omit<RegisterClusterMutationVariables, 'tenant'> {
  const connection = { type: form.text('type') as ConnectionType, kubeconfig: form.optional('kubeconfig') };
  const same = connection.type === before?.connection.type && !connection.kubeconfig;
  return {
    name: before?.name ?? form.text('name'),
    labels: readLabels(form.text('labels')),
    connection: same ? undefined : connection,
    driftMode: form.optional('driftMode') as DriftMode | undefined,
    inventory: { enabled: form.checked('inventory'), kinds: form.list('kinds') },
  };
}

function tryReadLabels(text: string): Record<string, string> | undefined {
  try {
    return readLabels(text);
  } catch {
    // Sending the form shows the error.
    return undefined;
  }
}

/** For a registered cluster, other labels bring up their plan. */
function LabelsField({ cluster }: { cluster?: ClusterFragment }): ReactNode {
  const stored = labelPairs(cluster?.labels);
  const [text, setText] = useState(stored.join(', '));
  const settled = useDebounced(text);
  const labels = tryReadLabels(text);
  const differs = labels && labelPairs(labels).sort().join() !== stored.toSorted().join();
  return (
    <>
      <TextField
        label="Labels"
        name="labels"
        className="mono"
        value={text}
        onChange={({ target }) => setText(target.value)}
        placeholder="env=prod, region=eu"
        hint="Changes pick their clusters by these, so new labels can bring other policies."
      />
      {cluster && differs && <StepPlan step={{ cluster: cluster.name, labels }} outdated={settled !== text} />}
    </>
  );
}

function ClusterFields({ cluster }: { cluster?: ClusterFragment }): ReactNode {
  const [type, setType] = useState(cluster?.connection.type ?? 'agent');
  const hasKubeconfig = cluster?.connection.type === 'direct';
  return (
    <>
      {!cluster && <TextField label="Name" name="name" required placeholder="prod-eu" />}
      <LabelsField cluster={cluster} />
      <SelectField
        label="Connection"
        name="type"
        choices={Object.keys(CONNECTIONS)}
        value={type}
        hint={CONNECTIONS[type]}
        onChange={({ target }) => setType(target.value as ConnectionType)}
      />
      {type === 'direct' && (
        <TextArea
          label="Kubeconfig"
          name="kubeconfig"
          className="mono"
          rows={6}
          spellCheck={false}
          required={!hasKubeconfig}
          placeholder={hasKubeconfig ? 'Unchanged' : 'kubectl config view --minify --flatten'}
        />
      )}
      {type !== 'snapshot' && (
        <SelectField
          label="When someone edits a policy in the cluster"
          name="driftMode"
          defaultValue={cluster?.driftMode}
          choices={[
            ['repair', 'Repair it'],
            ['report', 'Only report it'],
          ]}
        />
      )}
      <CheckField
        label="Collect inventory"
        name="inventory"
        defaultChecked={cluster?.inventory.enabled ?? true}
        hint="Impact previews and complete violation lists need it. No Secret value is kept."
      />
      <TextField
        label="Only these kinds"
        name="kinds"
        defaultValue={cluster?.inventory.kinds.join(', ')}
        placeholder="workloads, Namespaces and all that policies need"
      />
    </>
  );
}

export function InstallCommand({ manifest }: { manifest: string }): ReactNode {
  return (
    <>
      <p>Run this against the cluster. It installs the agent with its token and a least-privilege role.</p>
      <Secret label="Install command" text={`kubectl apply -f - <<'GATEHOUSE'\n${manifest.trimEnd()}\nGATEHOUSE\n`} />
    </>
  );
}

const revealManifest = ({ cluster: { manifest } }: RegisterClusterMutation): ReactNode =>
  manifest && <InstallCommand manifest={manifest} />;

export function RegisterCluster(): ReactNode {
  const { may, page } = useTenant();
  const send = useSend();
  const navigate = useNavigate();
  return (
    may('admin') && (
      <Action
        label="Register cluster"
        submit="Register"
        variant="primary"
        icon={PlusIcon}
        wide
        run={(form) => send(RegisterClusterDocument, readCluster(form))}
        reveal={revealManifest}
        then={({ cluster }) => cluster.manifest ?? navigate(page('clusters', cluster.name))}
      >
        <ClusterFields />
      </Action>
    )
  );
}

export function EditCluster({ cluster }: { cluster: ClusterFragment }): ReactNode {
  const send = useSend();
  return (
    <Action
      label="Edit"
      title={`Edit ${cluster.name}`}
      submit="Save"
      icon={PencilIcon}
      wide
      done="Saved"
      run={(form) => send(UpdateClusterDocument, readCluster(form, cluster))}
      reveal={revealManifest}
    >
      <ClusterFields cluster={cluster} />
    </Action>
  );
}
