/** Seeded Kubernetes objects of a realistic size (3 to 8 kB a Pod). The same options always give the same objects. */
import type { KubeObject } from '@gatehouse/manifests';

export interface ObjectOptions {
  count: number;
  seed?: number;
  /** The share of workloads that break one of `podPolicies`. A tenth unless given. */
  violating?: number;
  /** How many Namespaces the objects spread over; see `generateNamespaces`. */
  namespaces?: number;
}

export const REGISTRY = 'registry.example.com';
const DEFAULT_NAMESPACES = 40;
const TEAMS = ['payments', 'search', 'checkout', 'identity', 'catalog', 'media', 'platform', 'data'];
const ROLES = ['api', 'web', 'worker', 'gateway', 'indexer', 'scheduler', 'cache', 'exporter', 'relay', 'ledger'];
const SETTINGS = [
  'LOG_LEVEL',
  'QUEUE_URL',
  'CACHE_TTL',
  'REGION',
  'FEATURE_FLAGS',
  'POOL_SIZE',
  'TRACE_RATE',
  'BUCKET',
];

export class Random {
  constructor(private state: number) {}

  /** Uniform in [0, 1), by mulberry32. */
  next(): number {
    let mixed = (this.state = (this.state + 0x6d2b79f5) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 15), mixed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  between(lowest: number, highest: number): number {
    return lowest + Math.floor(this.next() * (highest - lowest + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)]!;
  }

  hex(length: number): string {
    let text = '';
    while (text.length < length) text += this.between(0, 0xffffff).toString(16).padStart(6, '0');
    return text.slice(0, length);
  }
}

function containerOf(random: Random, name: string, team: string, settings: number): any {
  const port = random.between(3000, 8999);
  const memory = random.pick(['64Mi', '128Mi', '192Mi', '256Mi', '384Mi', '512Mi', '768Mi', '1Gi']);
  const cpu = 10 * random.between(5, 20);
  const version = `${random.between(1, 9)}.${random.between(0, 40)}.${random.between(0, 20)}`;
  // One probe for both uses: the library's host-probes-lifecycle template fails on a container with two different ones.
  const probe = {
    httpGet: { path: '/healthz', port, scheme: 'HTTP' },
    initialDelaySeconds: random.between(1, 30),
    periodSeconds: random.pick([5, 10, 15]),
  };
  return {
    name,
    image: `${REGISTRY}/${team}/${name}:${version}@sha256:${random.hex(64)}`,
    imagePullPolicy: 'IfNotPresent',
    args: [`--listen=:${port}`, `--config=/etc/${name}/config.yaml`],
    env: SETTINGS.slice(0, settings).map((setting) => ({ name: setting, value: `${team}-${random.hex(12)}` })),
    ports: [{ name: 'http', containerPort: port, protocol: 'TCP' }],
    resources: {
      limits: { cpu: `${cpu}m`, memory, 'ephemeral-storage': random.pick(['100Mi', '250Mi', '500Mi']) },
      requests: { cpu: `${cpu / random.pick([1, 2, 5])}m`, memory },
    },
    livenessProbe: probe,
    readinessProbe: structuredClone(probe),
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    volumeMounts: [
      { name: 'config', mountPath: `/etc/${name}`, readOnly: true },
      { name: 'scratch', mountPath: '/tmp' },
    ],
  };
}

const FAULTS: ((pod: any) => unknown)[] = [
  ({ spec }) => (spec.containers[0].securityContext.privileged = true),
  ({ spec }) => (spec.containers[0].image = `docker.io/library/${spec.containers[0].name}:latest`),
  ({ spec }) => delete spec.containers[0].resources.limits,
  ({ spec }) => (spec.containers[0].resources.limits.memory = '4Gi'),
  ({ spec }) => delete spec.containers[0].readinessProbe,
  ({ spec }) => spec.volumes.push({ name: 'host', hostPath: { path: '/var/run' } }),
  ({ spec }) => (spec.hostNetwork = true),
  ({ spec }) => (spec.containers[0].securityContext.capabilities.add = ['SYS_ADMIN']),
  ({ spec }) => (spec.securityContext.runAsUser = 0),
  ({ metadata }) => delete metadata.labels.team,
];

function podTemplateOf(random: Random, app: string, team: string, violating: number): any {
  const sidecars = ['proxy', 'log-shipper'].slice(0, random.pick([0, 1, 1, 1, 1, 2]));
  const template = {
    metadata: {
      labels: { app, team, tier: random.pick(['frontend', 'backend', 'batch']), 'pod-template-hash': random.hex(10) },
      annotations: {
        'prometheus.io/scrape': 'true',
        'checksum/config': random.hex(64),
        'checksum/secrets': random.hex(64),
        'example.com/source': `https://git.example.com/${team}/${app}/-/commit/${random.hex(40)}`,
        'example.com/runbook': `https://wiki.example.com/teams/${team}/runbooks/${app}`,
        'example.com/on-call': `${team}@example.com`,
      },
    },
    spec: {
      serviceAccountName: app,
      automountServiceAccountToken: false,
      securityContext: {
        runAsNonRoot: true,
        runAsUser: random.between(1000, 60000),
        fsGroup: random.between(1, 1000),
        seccompProfile: { type: 'RuntimeDefault' },
      },
      containers: [
        containerOf(random, app, team, random.between(sidecars.length > 0 ? 3 : 7, 8)),
        ...sidecars.map((name) => containerOf(random, name, 'platform', 2)),
      ],
      volumes: [
        { name: 'config', configMap: { name: `${app}-config`, defaultMode: 420 } },
        { name: 'scratch', emptyDir: { sizeLimit: '64Mi' } },
      ],
      tolerations: ['not-ready', 'unreachable'].map((state) => ({
        key: `node.kubernetes.io/${state}`,
        operator: 'Exists',
        effect: 'NoExecute',
        tolerationSeconds: 300,
      })),
      restartPolicy: 'Always',
      dnsPolicy: 'ClusterFirst',
      terminationGracePeriodSeconds: 30,
    },
  };
  if (random.next() < violating) random.pick(FAULTS)(template);
  return template;
}

const namespaceName = (index: number): string => `${TEAMS[index % TEAMS.length]}-${index}`;

function uidOf(random: Random): string {
  return [8, 4, 4, 4, 12].map((length) => random.hex(length)).join('-');
}

export function generateNamespaces(count = DEFAULT_NAMESPACES): KubeObject[] {
  return Array.from({ length: count }, (_, index) => ({
    apiVersion: 'v1',
    kind: 'Namespace',
    metadata: { name: namespaceName(index), labels: { team: TEAMS[index % TEAMS.length]! } },
  }));
}

/** Endless applications: a Deployment and a maker of its Pods. */
function* applications(
  options: ObjectOptions,
): Generator<{ deployment: KubeObject; replicas: number; pod(): KubeObject }> {
  const random = new Random(options.seed ?? 1);
  for (let index = 0; ; index++) {
    const place = random.between(0, (options.namespaces ?? DEFAULT_NAMESPACES) - 1);
    const namespace = namespaceName(place);
    const name = `${random.pick(ROLES)}-${index}`;
    const template = podTemplateOf(random, name, TEAMS[place % TEAMS.length]!, options.violating ?? 0.1);
    const replicas = random.pick([1, 1, 2, 2, 3, 3, 4, 6, 12]);
    const metadata = { name, namespace, uid: uidOf(random), labels: { ...template.metadata.labels } };
    const spec = { replicas, selector: { matchLabels: { app: name } }, template };
    const owner = { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: `${name}-${random.hex(10)}`, uid: uidOf(random) };
    let made = 0;
    const pod = (): KubeObject => ({
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: {
        name: `${owner.name}-${random.hex(3)}${(made++).toString(16).padStart(2, '0')}`,
        namespace,
        uid: uidOf(random),
        ...structuredClone(template.metadata),
        ownerReferences: [{ ...owner, controller: true }],
      },
      spec: { ...structuredClone(template.spec), nodeName: `node-${random.between(1, 200)}` },
      status: {
        phase: 'Running',
        podIP: `10.${random.between(0, 255)}.${random.between(0, 255)}.${random.between(2, 254)}`,
      },
    });
    yield { deployment: { apiVersion: 'apps/v1', kind: 'Deployment', metadata, spec }, replicas, pod };
  }
}

/** Pods that share nothing: each has its own names, images, settings and resources. */
export function* generatePods(options: ObjectOptions): Generator<KubeObject> {
  let left = options.count;
  for (const { pod } of applications(options)) {
    if (left-- <= 0) return;
    yield pod();
  }
}

/** What a cluster runs: Deployments, each followed by the Pods of its replicas. */
export function* generateWorkloads(options: ObjectOptions): Generator<KubeObject> {
  let left = options.count;
  for (const { deployment, replicas, pod } of applications(options)) {
    for (let made = 0; made <= replicas; made++) {
      if (left-- <= 0) return;
      yield made === 0 ? deployment : pod();
    }
  }
}

/** Workloads in which a share of the Pods differ from their siblings by one fault. */
export function* generateStrays(options: ObjectOptions, share: number): Generator<KubeObject> {
  const random = new Random(options.seed ?? 1);
  for (const object of generateWorkloads(options)) {
    if (object.kind === 'Pod' && random.next() < share) random.pick(FAULTS)(object);
    yield object;
  }
}

/** Ingresses, of which the violating ones take the host of an earlier one. */
export function* generateIngresses(options: ObjectOptions): Generator<KubeObject> {
  const random = new Random(options.seed ?? 1);
  for (let index = 0; index < options.count; index++) {
    const site = random.next() < (options.violating ?? 0.1) ? random.between(0, index) : index;
    const name = `${random.pick(ROLES)}-${index}`;
    const backend = { service: { name, port: { number: 8080 } } };
    yield {
      apiVersion: 'networking.k8s.io/v1',
      kind: 'Ingress',
      metadata: { name, namespace: namespaceName(random.between(0, (options.namespaces ?? DEFAULT_NAMESPACES) - 1)) },
      spec: {
        rules: [{ host: `site-${site}.example.com`, http: { paths: [{ path: '/', pathType: 'Prefix', backend }] } }],
      },
    };
  }
}
