import { freePort } from '@gatehouse/base';
import type { KubeObject } from '@gatehouse/manifests';
import type { LabApi } from './api.js';
import { type Processes, waitFor } from './processes.js';
import { gatekeeperManifest } from './programs.js';
import { WebhookService } from './webhook-service.js';
import { loadAll } from 'js-yaml';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';

const STOCK_NAMESPACE = 'gatekeeper-system';

export interface GatekeeperOptions {
  /** Seconds between audits: 2 unless given. Auditing is most of what an idle lab costs; 0 turns it off. */
  auditInterval?: number;
  /** Runs the Pod `audit` and this many named `webhook-N`, in place of one Pod `gatekeeper` with every operation. */
  webhookPods?: number;
  /** `gatekeeper-system` unless given. */
  namespace?: string;
  /** Seconds from a CEL template to its constraints' bindings. Gatekeeper's own 30 unless given. */
  bindingDelay?: number;
}

/** Which of the stock manifest's Deployments a Pod is modelled on. `all` is a webhook Pod with every operation. */
export type PodRole = 'audit' | 'webhook' | 'all';

interface Webhook {
  clientConfig: { service: { path: string } };
}

interface PodTemplate {
  metadata: { labels: Record<string, string> };
  spec: { containers: [{ name: string; image: string; args: string[]; securityContext: object }] };
}

/** Gatekeeper's Pods, each a process with a Pod object whose status is kept as a kubelet would keep it. */
export class LabGatekeeper {
  readonly namespace: string;
  /** The address that the webhook configurations call. Undefined until Gatekeeper has started. */
  url?: string;
  private readonly service = new WebhookService();
  private stock: KubeObject[] = [];

  constructor(
    private readonly processes: Processes,
    private readonly api: LabApi,
    private readonly options: GatekeeperOptions,
  ) {
    this.namespace = options.namespace ?? STOCK_NAMESPACE;
  }

  async installCrds(): Promise<void> {
    const manifest = (await gatekeeperManifest()).replaceAll(STOCK_NAMESPACE, this.namespace);
    this.stock = loadAll(manifest) as KubeObject[];
    await this.api.apply(this.stockOf('Namespace', 'CustomResourceDefinition', 'ClusterRole', 'ClusterRoleBinding'));
    await waitFor("Gatekeeper's CRDs", async () => {
      type Crds = { items: { status: { conditions?: { type: string; status: string }[] } }[] };
      const { body } = await this.api.request<Crds>('GET', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions');
      return body.items.every(({ status }) =>
        status.conditions?.some((condition) => condition.type === 'Established' && condition.status === 'True'),
      );
    });
  }

  async start(): Promise<void> {
    const { webhookPods } = this.options;
    const webhooks = Array.from({ length: webhookPods ?? 0 }, (_, index) => `webhook-${index + 1}`);
    await Promise.all([
      webhookPods === undefined ? this.startPod('gatekeeper', 'all') : this.startPod('audit', 'audit'),
      ...webhooks.map((name) => this.startPod(name, 'webhook')),
    ]);
    this.url = await this.service.listen();
    // With the stock `Ignore`, a busy machine admits objects unchecked.
    await this.configureWebhooks('Fail');
  }

  /** Applies the stock webhook configurations, pointed at the lab's Pods, and returns them. */
  async configureWebhooks(failurePolicy: 'Fail' | 'Ignore'): Promise<KubeObject[]> {
    const caBundle = Buffer.from(this.api.ca).toString('base64');
    const configurations = this.stockOf('MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration').map(
      (configuration) => ({
        ...configuration,
        webhooks: (configuration.webhooks as Webhook[]).map((webhook) => ({
          ...webhook,
          clientConfig: { url: `${this.url}${webhook.clientConfig.service.path}`, caBundle },
          failurePolicy,
          timeoutSeconds: 10,
        })),
      }),
    );
    await this.api.apply(configurations);
    return configurations;
  }

  /** Resolves once the Pod is ready. Its log is `NAME.log` in the lab's folder. */
  async startPod(name: string, role: PodRole): Promise<void> {
    const operations = await this.createPod(name, role);
    const [port, health] = [await freePort(), `127.0.0.1:${await freePort()}`];
    const { auditInterval = 2, bindingDelay } = this.options;
    await this.processes.start(
      'gatekeeper',
      {
        ...(operations.length > 0 && { operation: operations.join() }),
        ...(bindingDelay !== undefined && { 'default-wait-for-vapb-generation': bindingDelay }),
        kubeconfig: this.api.kubeconfigPath,
        host: '127.0.0.1',
        port,
        'health-addr': health,
        'disable-cert-rotation': true,
        'cert-dir': this.processes.folder,
        'audit-interval': auditInterval,
        'api-cache-dir': mkdtempSync(join(this.processes.folder, 'audit-')),
        'shutdown-delay': 0,
        'exempt-namespace': this.namespace,
        'disable-opa-builtin': '{http.send}',
        // The Prometheus exporter cannot be bound to loopback.
        'metrics-backend': 'opentelemetry',
        'otlp-endpoint': health,
        'otlp-metric-interval': '24h',
      },
      async () => (await fetch(`http://${health}/readyz`)).ok,
      { name, env: { POD_NAME: name, POD_NAMESPACE: this.namespace } },
    );
    if (role !== 'audit') this.service.endpoints.set(name, port);
    await this.setStatus(name, { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] });
  }

  /** Ends the Pod's process while its Pod object still reads ready, as when its node is lost. */
  async kill(name: string): Promise<void> {
    this.service.endpoints.delete(name);
    await this.processes.kill(name);
  }

  /** Ends the Pod as a kubelet under pressure does: the Pod object stays, and so do its `byPod` entries. */
  async evict(name: string): Promise<void> {
    await this.kill(name);
    await this.setStatus(name, {
      phase: 'Failed',
      reason: 'Evicted',
      conditions: [{ type: 'Ready', status: 'False' }],
    });
  }

  stop(): void {
    this.service.close();
  }

  /** Gatekeeper's status objects belong to its Pod, so it needs one. Returns the Pod's operations. */
  private async createPod(name: string, role: PodRole): Promise<string[]> {
    const deployment = this.stockOf('Deployment').find(
      ({ metadata }) => metadata.labels?.['gatekeeper.sh/operation'] === (role === 'audit' ? role : 'webhook'),
    );
    const { metadata, spec } = (deployment?.spec as { template: PodTemplate }).template;
    const [{ image, securityContext, args: stockArgs }] = spec.containers;
    const args = stockArgs.filter((flag) => role !== 'all' && flag.startsWith('--operation='));
    const pod = {
      metadata: { name, labels: metadata.labels },
      spec: { containers: [{ name: 'manager', image, args, securityContext }] },
    };
    await waitFor(`Gatekeeper's Pod ${name}`, async () => {
      const { status, body } = await this.api.request('POST', `/api/v1/namespaces/${this.namespace}/pods`, pod);
      if (status !== 201) throw new Error(String(body.message));
      return true;
    });
    return args.map((flag) => flag.slice('--operation='.length));
  }

  private async setStatus(name: string, status: object): Promise<void> {
    const path = `/api/v1/namespaces/${this.namespace}/pods/${name}/status`;
    const answer = await this.api.request('PATCH', path, { status });
    if (answer.status !== 200) throw new Error(`Cannot set the status of ${name}: ${answer.body.message}`);
  }

  private stockOf(...kinds: string[]): KubeObject[] {
    return this.stock.filter((object) => kinds.includes(object?.kind));
  }
}
