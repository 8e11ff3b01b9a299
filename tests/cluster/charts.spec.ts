import { type Lab, labProgram, startLab } from '@gatehouse/lab';
import { readObjects } from '@gatehouse/manifests';
import { agentManifest } from '@gatehouse/protocol';
import { namespace } from './policies.fixture.js';
import { execFile } from 'node:child_process';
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
  }
}

it('installs the hub, with Pods that meet the restricted standard', async () => {
  const objects = await install('gatehouse', {
    publicUrl: 'https://gatehouse.example.com',
    existingSecret: 'settings',
    env: { GATEHOUSE_MAX_QUEUED_JOBS: 2_000_000, GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: false },
    ingress: { enabled: true, className: 'edge', tlsSecret: 'tls' },
  });
  await expectRestrictedPods(objects);
  const containers = ofKind(objects, 'Deployment').map(({ spec }) => spec.template.spec.containers[0]);
  expect(containers.map(({ command }) => command.at(-1))).toEqual(['api', 'worker']);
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
