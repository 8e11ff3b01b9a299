/** A seeded fleet: the same options always give the same clusters. */
import type { KubeObject } from '@gatehouse/manifests';
import type { AuditEntry } from '@gatehouse/protocol';
import { generateIngresses, generateNamespaces, generateWorkloads, Random } from './engine-objects.js';
import { podPolicies, policiesFor } from './engine-policies.js';
import type { BenchTenant } from './installation.js';
import { inParallel } from './measure.js';

export const CONSTRAINTS = 40;
export const REGIONS = ['eu', 'us', 'ap', 'sa'];

export interface FleetCluster {
  name: string;
  seed: number;
  size: number;
  token: string;
}

/** Sizes that add up to `total`, with a long tail: the nth largest has n to the power -0.6 of the largest's. */
export function longTail(clusters: number, total: number): number[] {
  const weights = Array.from({ length: clusters }, (_, index) => (index + 1) ** -0.6);
  const sum = weights.reduce((a, b) => a + b);
  const sizes = weights.map((weight) => Math.floor((total * weight) / sum));
  sizes[0]! += total - sizes.reduce((a, b) => a + b);
  return sizes;
}

export async function registerFleet(tenant: BenchTenant, sizes: number[], settings = {}): Promise<FleetCluster[]> {
  const clusters: FleetCluster[] = [];
  await inParallel(sizes, 2, async (size, index) => {
    const name = `cluster-${index}`;
    const labels = {
      env: ['prod', 'prod', 'staging', 'dev', 'dev'][index % 5],
      region: REGIONS[index % REGIONS.length],
    };
    clusters[index] = {
      name,
      seed: index + 1,
      size,
      token: (await tenant.admin('POST', 'clusters', { name, labels, ...settings })).token,
    };
  });
  return clusters;
}

export function objectsOf({ seed, size }: FleetCluster): KubeObject[] {
  const [namespaces, ingresses] = [Math.ceil(size / 60), Math.floor(size / 50)];
  return [
    ...generateNamespaces(namespaces),
    ...generateIngresses({ count: ingresses, seed, namespaces }),
    ...generateWorkloads({ count: size - namespaces - ingresses, seed, namespaces }),
  ];
}

/** The library's Pod constraints, then those for other kinds, up to 40; with the Ingresses that one of them looks up. */
export function fortyConstraints(library: string): KubeObject[] {
  const all = [
    ...podPolicies(library),
    ...['Ingress', 'Deployment', 'Service'].flatMap((kind) => policiesFor(library, kind)),
  ];
  const pairs = all.flatMap((template, index) =>
    index % 2 ? [] : [[template.metadata.name, [template, all[index + 1]!]] as const],
  );
  const distinct = pairs.filter(([name], index) => pairs.findIndex(([other]) => other === name) === index);
  if (distinct.length < CONSTRAINTS) throw new Error(`${library} has only ${distinct.length} usable constraints`);
  const gvks = [{ group: 'networking.k8s.io', version: 'v1', kind: 'Ingress' }];
  return [
    ...distinct.slice(0, CONSTRAINTS).flatMap(([, pair]) => pair),
    { apiVersion: 'syncset.gatekeeper.sh/v1alpha1', kind: 'SyncSet', metadata: { name: 'ingresses' }, spec: { gvks } },
  ];
}

const TEAMS = ['payments', 'search', 'checkout', 'identity', 'catalog', 'media', 'platform', 'data'];
const COMPLAINTS = [
  (app: string) => `container <${app}> has no resource limits; set resources.limits.cpu and resources.limits.memory`,
  (app: string) =>
    `container <${app}> has an invalid image repo <docker.io/library/${app}:latest>, allowed repos are ["registry.example.com/"]`,
  () => 'you must provide labels: {"cost-center", "team"}',
  (app: string) => `Privilege escalation container is not allowed: ${app}`,
  (app: string) => `Container <${app}> in your <Pod> has no <readinessProbe>`,
];

/** By constraint number. Each workload breaks up to four constraints, the first ones most often, in all its replicas. */
export function violationsOf({ seed, size }: FleetCluster): AuditEntry[][] {
  const random = new Random(seed);
  const byConstraint = Array.from({ length: CONSTRAINTS }, (): AuditEntry[] => []);
  for (let [left, index] = [size, 0]; left > 0; index++) {
    const namespace = `${random.pick(TEAMS)}-${random.between(0, Math.ceil(size / 400))}`;
    const app = `${random.pick(['api', 'web', 'worker', 'gateway', 'cache'])}-${index}`;
    const kind = random.pick(['Pod', 'Pod', 'Pod', 'Pod', 'Pod', 'Deployment', 'Service', 'Ingress']);
    const names =
      kind === 'Pod'
        ? Array.from({ length: random.pick([1, 2, 3, 4, 6, 12]) }, (_, n) => `${app}-${random.hex(10)}-${n}`)
        : [app];
    const broken = new Set(
      Array.from({ length: random.between(1, 4) }, () => Math.floor(CONSTRAINTS * random.next() ** 2.5)),
    );
    for (const number of broken) {
      const group = { Deployment: 'apps', Ingress: 'networking.k8s.io' }[kind] ?? '';
      const shared = { group, version: 'v1', kind, namespace, message: COMPLAINTS[number % COMPLAINTS.length]!(app) };
      const enforcementAction = ['deny', 'warn', 'dryrun'][number % 3]!;
      for (const name of names) if (left-- > 0) byConstraint[number]!.push({ ...shared, name, enforcementAction });
    }
  }
  return byConstraint;
}
