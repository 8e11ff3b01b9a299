import type { Cluster, RegisteredCluster } from '@gatehouse/clusters';
import type { SnapshotReceipt } from '@gatehouse/inventory';
import { sanitize } from '@gatehouse/protocol';
import type { SyncedObject } from '@gatehouse/sync';
import { type InputOptions, objectsOf, readInputs } from '../input/inputs.js';
import { CommandError } from './command-error.js';
import { apiPath, type ClientOptions, HubClient, limitOf, type ListOptions } from './hub-client.js';
import { print, printLine, printList, printNotice } from './output/print.js';
import { escapeControls, formatCount, formatLabels, formatNumber } from './output/text.js';
import { readText } from './read-text.js';

const SHOWN_DIFFERENCES = 20;

interface RegisterOptions extends ClientOptions {
  label?: string[];
  connection?: string;
  kubeconfig?: string;
}

function labelsOf(pairs: string[] = []): Record<string, string> {
  const entries = pairs.map((pair) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (key === undefined) throw new CommandError(`Write the label "${pair}" as key=value.`);
    return [key, value];
  });
  return Object.fromEntries(entries);
}

/** Makes YAML safe for a terminal. The hub's YAML already escapes control characters, so it passes unchanged. */
const documentText = (yaml: string): string =>
  yaml
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.split('\t').map(escapeControls).join('\t'))
    .join('\n');

export async function registerCluster(options: RegisterOptions, name: string): Promise<void> {
  const kubeconfig = options.kubeconfig === undefined ? undefined : await readText(options.kubeconfig);
  const type = options.connection ?? (kubeconfig === undefined ? 'agent' : 'direct');
  const body = { name, labels: labelsOf(options.label), connection: { type, kubeconfig } };
  const cluster = await HubClient.of(options).send<RegisteredCluster>('POST', 'clusters', body);
  const { manifest, needsChange } = cluster;
  for (const reason of needsChange) printNotice(`Withheld: ${reason}`);
  if (!manifest) return printLine(options, cluster, `Registered ${name}, with a ${type} connection.`);
  printNotice(
    `Registered ${name}. The manifest holds its agent's token, and is shown once: pipe it to "kubectl apply -f -".`,
  );
  print(options, cluster, () => documentText(manifest));
}

export async function listClusters(options: ListOptions & { selector?: string }): Promise<void> {
  const query = { selector: options.selector };
  printList(options, await HubClient.of(options).list<Cluster>('clusters', query, limitOf(options)), {
    Name: ({ name }) => name,
    State: ({ status }) => (status.state === 'SYNCED' && status.verification) || status.state,
    Connection: ({ connection }) => connection.type,
    'Last seen': ({ status }) => status.lastSeenAt ?? '',
    Labels: ({ labels }) => formatLabels(labels),
    // A hub of an earlier release sends no `enforcement`.
    Enforcement: ({ status }) => status.enforcement?.state ?? '',
    Message: ({ status, needsChange }) =>
      [status.message ?? status.enforcement?.gaps[0]?.message, ...needsChange].filter(Boolean).join(' '),
  });
}

export async function uploadSnapshot(options: ClientOptions & InputOptions, name: string): Promise<void> {
  const hub = HubClient.of(options);
  // Secret values are dropped here, so that they never leave this machine.
  const items = objectsOf(await readInputs(options)).map(sanitize);
  printNotice(`Uploading ${formatCount(items.length, 'object')} of ${name}`);
  const list = { apiVersion: 'v1', kind: 'List', items };
  const receipt = await hub.send<SnapshotReceipt>('PUT', apiPath`clusters/${name}/inventory`, list);
  const changes = (['added', 'changed', 'removed', 'skipped'] as const).map(
    (how) => `${formatNumber(receipt[how])} ${how}`,
  );
  printLine(options, receipt, `${name} now has ${formatCount(receipt.objects, 'object')}: ${changes.join(', ')}.`);
  const differing = await hub.list<SyncedObject>(
    apiPath`clusters/${name}/sync-status`,
    { states: 'DRIFTED' },
    SHOWN_DIFFERENCES,
  );
  for (const object of differing.items) printNotice(`Differs: ${object.kind}/${object.name}: ${object.message}`);
  const more = differing.totalCount - differing.items.length;
  if (more > 0) printNotice(`And ${formatNumber(more)} more differ from its desired state.`);
}

export async function desiredState(options: ClientOptions, name: string): Promise<void> {
  const state = await HubClient.of(options).get<{ digest: string; yaml: string }>(
    apiPath`clusters/${name}/desired-state`,
  );
  printNotice(`Digest: ${state.digest}`);
  print(options, state, () => documentText(state.yaml));
}
