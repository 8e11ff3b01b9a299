import { type Lab, labProgram, startLab } from '@gatehouse/lab';
import { readObjects } from '@gatehouse/manifests';
import { agentManifest } from '@gatehouse/protocol';
import { printReports, REPORT_APIS } from '../../libs/features/violations/src/queries/policy-report.js';
import { promtool } from '../services/prometheus.fixture.js';
import { namespace } from './policies.fixture.js';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';

let lab: Lab;
const manifest = agentManifest({
  hubUrl: 'https://hub.example.com',
  token: 'secret',
  image: 'example.com/gatehouse:0.1.0',
});

beforeAll(async () => {
  lab = await startLab({ gatekeeper: false });
  await lab.api.apply([namespace('charts', { 'pod-security.kubernetes.io/enforce': 'restricted' })]);
  await lab.api.kubectl(['create', 'serviceaccount', 'default', '--namespace=charts']);
});
afterAll(() => lab.stop());

async function helm(...args: string[]): Promise<string> {
  const env = { HOME: lab.folder, KUBECONFIG: lab.api.kubeconfigPath };
  return (await promisify(execFile)(await labProgram('helm'), [...args, '--namespace=charts'], { env })).stdout;
}

async function install(chart: string, values: Record<string, unknown>): Promise<any[]> {
  const settings = Object.entries({ 'image.repository': 'example.com/gatehouse', ...values });
  const flags = settings.map(([name, value]) => `--set-json=${name}=${JSON.stringify(value)}`);
  await helm('upgrade', '--install', chart, `deploy/helm/${chart}`, ...flags);
  const rendered = await helm('get', 'manifest', chart);
  // Helm itself lets an unknown field pass.
  await lab.api.kubectl(['apply', '--server-side', '--force-conflicts', '--dry-run=server', '-f', '-'], rendered);
  return readObjects(rendered, chart);
}

const ofKind = (objects: any[], kind: string) => objects.filter((object) => object.kind === kind);

/** A Deployment is accepted even when its Pods would not be. */
async function expectRestrictedPods(objects: any[]) {
  for (const { metadata, spec } of ofKind(objects, 'Deployment')) {
    const pod = { metadata: { ...spec.template.metadata, name: metadata.name }, spec: spec.template.spec };
    const answer = await lab.api.request('POST', `/api/v1/namespaces/${metadata.namespace}/pods?dryRun=All`, pod);
    expect(answer).toMatchObject({ status: 201 });
    // OpenShift refuses a Pod that names a user or group outside its namespace's range.
    expect(JSON.stringify(pod)).not.toMatch(/runAsUser|runAsGroup|fsGroup/);
  }
}

/** Defines kinds whose objects may hold anything. */
async function defineKinds(apiVersion: string, scopes: Record<string, 'Namespaced' | 'Cluster'>) {
  const [group, version] = apiVersion.split('/');
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  const definitions = Object.entries(scopes).map(([kind, scope]) => ({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${kind.toLowerCase()}s.${group}` },
    spec: {
      group,
      scope,
      names: { kind, plural: `${kind.toLowerCase()}s` },
      versions: [{ name: version, served: true, storage: true, schema }],
    },
  }));
  await lab.api.apply(definitions);
  await lab.api.kubectl([
    'wait',
    '--for=condition=Established',
    ...definitions.map(({ metadata }) => `crd/${metadata.name}`),
  ]);
}

const HUB = { publicUrl: 'https://gatehouse.example.com', existingSecret: 'settings' };

it('installs the hub, with Pods that meet the restricted standard', async () => {
  const objects = await install('gatehouse', {
    ...HUB,
    env: { GATEHOUSE_MAX_QUEUED_JOBS: 2_000_000, GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: false },
    ingress: { enabled: true, className: 'edge', tlsSecret: 'tls' },
    extraVolumes: [{ name: 'client', secret: { secretName: 'client' } }],
    extraVolumeMounts: [{ name: 'client', mountPath: '/etc/client' }],
  });
  await expectRestrictedPods(objects);
  const containers = ofKind(objects, 'Deployment').map(({ spec }) => spec.template.spec.containers[0]);
  expect(containers.map(({ command }) => command.at(-1))).toEqual(['api', 'worker']);
  expect(containers.map(({ volumeMounts }) => volumeMounts.at(-1).mountPath)).toEqual(['/etc/client', '/etc/client']);
  expect(Object.fromEntries(containers[0].env.map(({ name, value }) => [name, value]))).toEqual({
    GATEHOUSE_AGENT_IMAGE: 'example.com/gatehouse:0.1.0',
    GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: 'false',
    GATEHOUSE_ENGINE_THREADS: '2',
    GATEHOUSE_MAX_QUEUED_JOBS: '2000000',
    GATEHOUSE_PUBLIC_URL: 'https://gatehouse.example.com',
    GATEHOUSE_SHUTDOWN_DELAY_SECONDS: '5',
  });
  expect(ofKind(objects, 'Ingress')[0].spec.tls).toEqual([{ hosts: ['gatehouse.example.com'], secretName: 'tls' }]);
});

it('mounts a certificate authority into both processes, from its text or from one key of a Secret', async () => {
  async function volumesWith(ca: object) {
    const objects = await install('gatehouse', { ...HUB, ca });
    await expectRestrictedPods(objects);
    const volumes = ofKind(objects, 'Deployment').map(({ spec }) => {
      const { containers, volumes } = spec.template.spec;
      expect(containers[0].env).toContainEqual({ name: 'NODE_EXTRA_CA_CERTS', value: '/etc/gatehouse/ca/ca.crt' });
      expect(containers[0].volumeMounts).toContainEqual({ name: 'ca', mountPath: '/etc/gatehouse/ca', readOnly: true });
      return volumes.find(({ name }) => name === 'ca');
    });
    return { volumes, stored: ofKind(objects, 'ConfigMap').map(({ metadata, data }) => [metadata.name, data]) };
  }
  expect(await volumesWith({ pem: lab.api.ca })).toEqual({
    volumes: Array(2).fill({ name: 'ca', configMap: { name: 'gatehouse-ca' } }),
    stored: [['gatehouse-ca', { 'ca.crt': lab.api.ca }]],
  });
  expect(await volumesWith({ existingSecret: 'db-ca', key: 'root.pem' })).toEqual({
    volumes: Array(2).fill({
      name: 'ca',
      secret: { secretName: 'db-ca', items: [{ key: 'root.pem', path: 'ca.crt' }] },
    }),
    stored: [],
  });
  await expect(volumesWith({ pem: './ca.pem' })).rejects.toThrow('use --set-file');
  await expect(volumesWith({ existingSecret: 'a', existingConfigMap: 'b' })).rejects.toThrow('only one of');
});

it("installs a monitor of the hub's Pods, alerts for its namespace, and the dashboard", async () => {
  await defineKinds('monitoring.coreos.com/v1', { PodMonitor: 'Namespaced', PrometheusRule: 'Namespaced' });
  const on = { podMonitor: true, alerts: true, dashboard: true };
  const monitoring = { ...on, labels: { release: 'stack' }, disabledAlerts: ['GatehouseJobsFailed'] };
  const objects = await install('gatehouse', { ...HUB, monitoring });
  const [monitor, rule, dashboard] = ['PodMonitor', 'PrometheusRule', 'ConfigMap'].map(
    (kind) => ofKind(objects, kind)[0],
  );
  for (const { spec } of ofKind(objects, 'Deployment')) {
    expect(spec.template.metadata.labels).toMatchObject(monitor.spec.selector.matchLabels);
    expect(spec.template.spec.containers[0].ports[0].name).toBe(monitor.spec.podMetricsEndpoints[0].port);
  }
  expect([monitor, rule].map(({ metadata }) => metadata.labels.release)).toEqual(['stack', 'stack']);
  expect(await promtool(['check', 'rules', 'rules.json'], { 'rules.json': rule.spec })).toContain('7 rules found');
  expect(rule.spec.groups[0].rules[1]).toMatchObject({
    expr: 'max(gatehouse_queue_oldest_job_age_seconds{namespace="charts",queue="control"}) > 120',
    annotations: { summary: 'A control job has waited {{ $value | humanizeDuration }}.' },
  });
  expect(dashboard.metadata.labels.grafana_dashboard).toBe('1');
  expect(dashboard.data['gatehouse.json']).toBe(readFileSync('deploy/helm/gatehouse/files/dashboard.json', 'utf8'));
});

it.each(Object.values(REPORT_APIS))('exports reports of $apiVersion that kubectl apply takes', async (api) => {
  await defineKinds(api.apiVersion, { [api.namespaced]: 'Namespaced', [api.clusterScoped]: 'Cluster' });
  const violation = (name: string, message: string, namespace = 'charts'): any => ({
    state: 'OPEN',
    enforcementAction: 'deny',
    cluster: { name: 'prod' },
    constraint: { kind: 'NeedsLabel', name: 'needs-team' },
    resource: { apiVersion: 'v1', kind: 'Pod', namespace, name },
    message,
    lastSeenAt: new Date(),
    violatingSince: new Date(),
  });
  const pods = Array.from({ length: 1000 }, (_, at) => violation(`web-${at}`, 'container <a> & <b> lack "é"'));
  let yaml = '';
  for await (const text of printReports([[violation('long', '<'.repeat(100_000), '')], pods], api)) yaml += text;
  const { items } = JSON.parse(await lab.api.kubectl(['apply', '--output=json', '-f', '-'], yaml));
  expect(items.map(({ kind, metadata }) => `${kind} ${metadata.name}`)).toEqual([
    `${api.clusterScoped} gatehouse-prod-1`,
    `${api.namespaced} gatehouse-prod-1`,
    `${api.namespaced} gatehouse-prod-2`,
  ]);
  const [long, ...parts] = items;
  expect(long.results[0].message).toBe(`${'<'.repeat(40_000)}…`);
  const names = parts.flatMap(({ results }) => results.map(({ resources }) => resources[0].name));
  expect(names).toEqual(pods.map(({ resource }) => resource.name));
  expect(parts[0].summary.fail + parts[1].summary.fail).toBe(1000);
});

it('installs the agent with the roles and the Pod of the ready manifest, and more on request', async () => {
  const rules = (objects: any[]) => ofKind(objects, 'ClusterRole').flatMap((role) => role.rules);
  const plain = await install('gatehouse-agent', { hubUrl: 'https://hub.example.com', token: 'secret' });
  expect(rules(plain)).toEqual(rules(manifest));
  expect(ofKind(plain, 'Deployment')[0].spec).toMatchObject(ofKind(manifest, 'Deployment')[0].spec);

  const extra = { apiGroups: ['cert-manager.io'], resources: ['certificates'] };
  const values = {
    hubUrl: 'http://hub',
    allowHttp: true,
    proxyUrl: 'http://proxy.example.com:3128',
    hubCa: lab.api.ca,
    existingSecret: 'mine',
    extraInventory: [extra],
  };
  const full = await install('gatehouse-agent', values);
  await expectRestrictedPods(full);
  expect(rules(full)).toEqual([...rules(manifest), { ...extra, verbs: ['list', 'watch'] }]);
  expect(ofKind(full, 'Secret')).toEqual([]);
});

it("renders with an earlier release's values, and with a user for those who need one", async () => {
  const values =
    'image.repository=hub,publicUrl=https://hub.example,existingSecret=settings,ca=null,monitoring=null,service=null';
  const rendered = await helm('template', 'deploy/helm/gatehouse', `--set=${values},podSecurityContext.runAsUser=2000`);
  expect(
    ofKind(readObjects(rendered, 'hub'), 'Deployment').map(({ spec }) => spec.template.spec.securityContext),
  ).toEqual(Array(2).fill({ runAsNonRoot: true, runAsUser: 2000, seccompProfile: { type: 'RuntimeDefault' } }));
});

it('names a required value that is missing', async () => {
  await expect(helm('template', 'deploy/helm/gatehouse-agent')).rejects.toThrow('Set token, or existingSecret');
});

it("gives the ready manifest's agent no way to Secrets or to writing anything but policies", async () => {
  await lab.api.apply(manifest);
  await expectRestrictedPods(manifest);
  const may = async (verb: string, group: string, resource: string) => {
    const spec = {
      user: 'system:serviceaccount:gatehouse-system:gatehouse-agent',
      resourceAttributes: { verb, group, resource },
    };
    return (await lab.api.request<any>('POST', '/apis/authorization.k8s.io/v1/subjectaccessreviews', { spec })).body
      .status.allowed;
  };
  expect(await may('patch', 'constraints.gatekeeper.sh', 'anything')).toBe(true);
  expect(await may('list', '', 'pods')).toBe(true);
  expect(await may('list', '', 'secrets')).toBe(false);
  expect(await may('create', '', 'pods')).toBe(false);
  expect(await may('patch', 'rbac.authorization.k8s.io', 'clusterroles')).toBe(false);
});
