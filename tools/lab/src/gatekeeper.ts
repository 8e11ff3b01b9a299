import { freePort } from '@gatehouse/base';
import type { KubeObject } from '@gatehouse/manifests';
import type { LabApi } from './api.js';
import { type Processes, waitFor } from './processes.js';
import { gatekeeperManifest } from './programs.js';
import { loadAll } from 'js-yaml';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';

const NAMESPACE = 'gatekeeper-system';

interface Webhook {
  clientConfig: { service: { path: string } };
}

async function gatekeeperObjects(...kinds: string[]): Promise<KubeObject[]> {
  return (loadAll(await gatekeeperManifest()) as KubeObject[]).filter((object) => kinds.includes(object?.kind));
}

export async function installGatekeeperCrds(api: LabApi): Promise<void> {
  await api.apply(await gatekeeperObjects('Namespace', 'CustomResourceDefinition'));
  await waitFor("Gatekeeper's CRDs", async () => {
    type Crds = { items: { status: { conditions?: { type: string; status: string }[] } }[] };
    const { body } = await api.request<Crds>('GET', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions');
    return body.items.every(({ status }) =>
      status.conditions?.some((condition) => condition.type === 'Established' && condition.status === 'True'),
    );
  });
}

/** Starts Gatekeeper with every operation in one process, points the webhooks at it, and returns its address. */
export async function startGatekeeper(processes: Processes, api: LabApi, auditInterval: number): Promise<string> {
  await createPod(api);
  const [port, health] = [await freePort(), `127.0.0.1:${await freePort()}`];
  await processes.start(
    'gatekeeper',
    {
      kubeconfig: api.kubeconfigPath,
      host: '127.0.0.1',
      port,
      'health-addr': health,
      'disable-cert-rotation': true,
      'cert-dir': processes.folder,
      'audit-interval': auditInterval,
      'api-cache-dir': mkdtempSync(join(processes.folder, 'audit-')),
      'shutdown-delay': 0,
      'exempt-namespace': NAMESPACE,
      'disable-opa-builtin': '{http.send}',
      // The Prometheus exporter cannot be bound to loopback.
      'metrics-backend': 'opentelemetry',
      'otlp-endpoint': health,
      'otlp-metric-interval': '24h',
    },
    async () => (await fetch(`http://${health}/readyz`)).ok,
    { POD_NAME: 'gatekeeper', POD_NAMESPACE: NAMESPACE },
  );

  const url = `https://127.0.0.1:${port}`;
  const configurations = await gatekeeperObjects('MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration');
  for (const configuration of configurations) {
    configuration.webhooks = (configuration.webhooks as Webhook[]).map((webhook) => ({
      ...webhook,
      clientConfig: { url: url + webhook.clientConfig.service.path, caBundle: Buffer.from(api.ca).toString('base64') },
      // With the shipped values a busy machine admits objects unchecked.
      failurePolicy: 'Fail',
      timeoutSeconds: 10,
    }));
  }
  await api.apply(configurations);
  return url;
}

/** Gatekeeper's status objects belong to its Pod; without one the garbage collector keeps deleting them. */
async function createPod(api: LabApi): Promise<void> {
  const image = /openpolicyagent\/gatekeeper:\S+/.exec(await gatekeeperManifest())?.[0];
  const securityContext = {
    runAsNonRoot: true,
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
    seccompProfile: { type: 'RuntimeDefault' },
  };
  const pod = {
    metadata: { name: 'gatekeeper', labels: { 'gatekeeper.sh/system': 'yes' } },
    spec: { containers: [{ name: 'manager', image, securityContext }] },
  };
  await waitFor("Gatekeeper's Pod", async () => {
    const { status, body } = await api.request('POST', `/api/v1/namespaces/${NAMESPACE}/pods`, pod);
    if (status !== 201) throw new Error(String(body.message));
    return true;
  });
}
