import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pLimit from 'p-limit';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { groupBy } from '@gatehouse/base';
import { filesOfPack, folderSource, openCatalog } from '@gatehouse/catalog';
import { packageFile } from '@gatehouse/config';
import { type Lab, labProgram, startLab } from '@gatehouse/lab';
import { printYaml, readObjects } from '@gatehouse/manifests';
import { eventually } from '@gatehouse/testing';
import { createShell } from '../hub/client.fixture.js';
import { generateRequests, type PodRequest, RUNNING_PODS } from './generated-pods.fixture.js';

const LEVELS = ['baseline', 'restricted'];
const { POD_SECURITY_PODS = '60', POD_SECURITY_SEED = '1' } = process.env;

/** How the API server words the failure of each check, and the policy that stands for it at each level. */
const CHECKS: [reason: string, baseline: string, restricted?: string][] = [
  ['privileged', 'privileged'],
  ['hostProcess', 'host-process'],
  ['host namespaces', 'host-namespaces'],
  ['non-default capabilities', 'capabilities'],
  ['unrestricted capabilities', 'drop-capabilities'],
  ['hostPath volumes', 'host-paths'],
  ['restricted volume types?', 'volume-types'],
  ['hostPort', 'host-ports'],
  ['probe or lifecycle host', 'probe-hosts'],
  ['forbidden AppArmor profiles?', 'apparmor'],
  ['seLinuxOptions', 'selinux'],
  ['procMount', 'proc-mount', 'default-proc-mount'],
  ['seccompProfile', 'seccomp', 'seccomp-required'],
  ['forbidden sysctls', 'sysctls'],
  ['allowPrivilegeEscalation != false', 'privilege-escalation'],
  ['runAsNonRoot != true', 'run-as-non-root'],
  ['runAsUser=0', 'run-as-user'],
];

const shell = createShell();
const distinct = (names: string[]) => [...new Set(names)].sort();
let lab: Lab;
let files: { path: string; content: string; role: string }[];

const objectsOf = (role: string, path = /./) =>
  files
    .filter((file) => file.role === role && path.test(file.path))
    .flatMap((file) => readObjects(file.content, file.path));

/** The message with which a request is refused in a namespace, or '' if it is admitted. Undefined for an invalid Pod. */
async function refusalOf(request: PodRequest, namespace: string) {
  const pods = `/api/v1/namespaces/${namespace}/pods`;
  const { status, body } = await (request.path === undefined
    ? lab.api.request('POST', `${pods}?dryRun=All`, renamed(request.pod, 'new'))
    : lab.api.request('PATCH', `${pods}/${request.path}?dryRun=All`, request.patch));
  if (status === 422) return undefined;
  if (status < 300) return '';
  expect(body.message).toMatch(namespace === 'packs' ? /"validation.gatekeeper.sh" denied/ : /violates PodSecurity/);
  return String(body.message);
}

const renamed = (pod: any, name: string, namespace?: string) => ({
  ...pod,
  metadata: { ...pod.metadata, name, namespace },
});

/** The constraints that should refuse a request, by the API server's own checks, and those that do in Gatekeeper. */
async function judge(request: PodRequest) {
  const [denial, ...refusals] = await Promise.all(
    ['packs', ...LEVELS].map((namespace) => refusalOf(request, namespace)),
  );
  if (denial === undefined) return [];
  const expected = LEVELS.flatMap((level, index) => {
    const failed = CHECKS.filter(([reason]) => new RegExp(`(": |\\), )${reason} \\(`).test(refusals[index]!));
    expect(failed.length > 0, refusals[index]).toBe(refusals[index] !== '');
    return failed.map(
      ([, baseline, restricted = baseline]) => `${level}-${level === 'baseline' ? baseline : restricted}`,
    );
  });
  const found = denial.match(/(?<=\[)(baseline|restricted)-[\w-]+(?=\])/g) ?? [];
  return [{ request, expected: distinct(expected), found: distinct(found) }];
}

async function judgeAll(requests: PodRequest[]) {
  return (await pLimit(3).map(requests, judge)).flat();
}

const differing = <Verdict extends { expected: string[]; found: string[] }>(verdicts: Verdict[]) =>
  verdicts.filter(({ expected, found }) => expected.join() !== found.join());

async function loadTemplates(templates: any[]) {
  await lab.api.apply(templates);
  await eventually(async () => {
    const { items } = (await lab.api.request<any>('GET', '/apis/templates.gatekeeper.sh/v1/constrainttemplates')).body;
    for (const { metadata, status } of items) {
      expect(status, metadata.name).toMatchObject({
        created: true,
        byPod: [{ observedGeneration: metadata.generation }],
      });
      expect(status.byPod[0].errors).toBeUndefined();
    }
  }, 120);
}

beforeAll(async () => {
  const catalog = await openCatalog(folderSource(packageFile('catalog')));
  const packs = await Promise.all(
    catalog.entries.filter(({ type }) => type === 'pack').map(({ name }) => catalog.load(name)),
  );
  files = [...new Map(packs.flatMap((pack) => filesOfPack(pack, 'deny')).map((file) => [file.path, file])).values()];
  for (const { path, content } of files) shell.write(`set/${path}`, content);

  lab = await startLab({ auditInterval: 0 });
  const namespaces = ['packs', ...LEVELS];
  await lab.api.apply(namespaces.map((name) => ({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } })));
  const running = namespaces.flatMap((namespace) =>
    RUNNING_PODS.map((pod) => renamed(pod, pod.metadata.name, namespace)),
  );
  await eventually(() => lab.api.apply(running));
  for (const level of LEVELS) {
    const labels = { 'pod-security.kubernetes.io/enforce': level };
    await lab.api.request('PATCH', `/api/v1/namespaces/${level}`, { metadata: { labels } });
  }
  await loadTemplates(objectsOf('template').filter(({ metadata }) => metadata.name!.startsWith('podsecurity')));
  const constraints = objectsOf('constraint', /\/(baseline|restricted)-/);
  for (const { spec } of constraints as any[]) spec.match.namespaces = ['packs'];
  await eventually(() => lab.api.apply(constraints));
  await eventually(async () => {
    const { items } = JSON.parse(
      await lab.api.kubectl(['get', distinct(constraints.map(({ kind }) => kind)).join(), '-o=json']),
    );
    expect(items.map(({ status }: any) => status?.byPod?.[0]?.enforced)).toEqual(constraints.map(() => true));
  }, 120);
});

afterAll(async () => {
  await lab?.stop();
  shell.remove();
});

it(
  'fails the same checks as Pod Security admission, in Gatekeeper and in our own engine',
  { timeout: 1_800_000 },
  async () => {
    const requests = generateRequests(Number(POD_SECURITY_PODS), Number(POD_SECURITY_SEED));
    const verdicts = await judgeAll([
      ...new Map(requests.map((request) => [JSON.stringify(request), request])).values(),
    ]);
    expect(differing(verdicts)).toEqual([]);

    const counted = (pattern: RegExp) => verdicts.filter(({ request }) => pattern.test(JSON.stringify(request))).length;
    const admitted = (level: string) =>
      verdicts.filter(({ expected }) => !expected.join().includes(`${level}-`)).length;
    const coverage = {
      requests: verdicts.length,
      windows: counted(/"windows[/"]/),
      userNamespaces: counted(/"hostUsers":false|"user-namespace/),
      ephemeralContainers: counted(/ephemeralContainers/),
      admittedByBaseline: admitted('baseline'),
      admittedByRestricted: admitted('restricted'),
    };
    if (process.env.POD_SECURITY_PODS) process.stdout.write(`${JSON.stringify(coverage)}\n`);
    expect(Math.min(...Object.values(coverage))).toBeGreaterThan(8);
    // Every policy has refused something, but one: an unmasked /proc outside a user namespace is invalid already.
    expect(distinct([...verdicts.flatMap(({ expected }) => expected), 'baseline-proc-mount'])).toEqual(
      distinct(objectsOf('constraint', /\/(baseline|restricted)-/).map(({ metadata }) => metadata.name!)),
    );

    // Our engine gets the Pods as they were written, without the API server's defaults.
    const created = verdicts.flatMap(({ request, expected }) =>
      request.path === undefined ? { pod: request.pod, expected } : [],
    );
    const policies = [...objectsOf('template'), ...objectsOf('constraint', /\/(baseline|restricted)-/)];
    const pods = created.map(({ pod }, index) => renamed(pod, `pod-${index}`, 'packs'));
    shell.write('pods.yaml', printYaml([...policies, ...pods]));
    const args = [packageFile('dist/gatehouse.js'), 'test', '-f', 'pods.yaml', '-o', 'json'];
    const { stdout } = spawnSync(process.execPath, args, { cwd: shell.home, maxBuffer: 2 ** 29, encoding: 'utf8' });
    const results = groupBy<any, string>(JSON.parse(stdout), ({ violatingObject }) => violatingObject.metadata.name);
    const foundOn = (name: string) =>
      distinct(results.get(name)?.map(({ constraint }) => constraint.metadata.name) ?? []);
    expect(differing(created.map((one, index) => ({ ...one, found: foundOn(`pod-${index}`) })))).toEqual([]);
  },
);

it('notices a policy that overlooks ephemeral containers', async () => {
  const { content } = files.find(({ path }) => path === 'templates/privilege-escalation.yaml')!;
  await loadTemplates(readObjects(content.replace('spec.ephemeralContainers[_]', 'spec.containers[_]'), 'broken.yaml'));
  const requests = generateRequests(0, 1).filter(({ path }) => path === 'set-on-pod/ephemeralcontainers');
  expect(differing(await judgeAll(requests))).toMatchObject([
    {
      expected: ['restricted-drop-capabilities', 'restricted-privilege-escalation'],
      found: ['restricted-drop-capabilities'],
    },
  ]);
});

it('finds nothing to harden in a new cluster', async () => {
  const kinds = 'clusterroles,clusterrolebindings,roles,rolebindings,services';
  const policies = printYaml(
    [...objectsOf('template'), ...objectsOf('constraint', /\/hardening-/)].filter((object) =>
      /hardening/.test(object.metadata.name!),
    ),
  );
  await lab.api.kubectl(['create', 'clusterrolebinding', 'ci', '--clusterrole=cluster-admin', '--user=ci']);
  shell.write('cluster/objects.json', await lab.api.kubectl(['get', kinds, '-A', '-o=json']));
  shell.write('cluster/policies.yaml', policies);
  const results = JSON.parse((await shell.run('test -f cluster -o json')).stdout);
  expect(results.map(({ msg, violatingObject }: any) => `${violatingObject.metadata.name}: ${msg}`)).toEqual([
    'ci: User/ci must not be bound to cluster-admin',
  ]);
});

it("has suites that pass with gator, whose engine is Gatekeeper's", async () => {
  const { stdout } = await promisify(execFile)(await labProgram('gator'), ['verify', join(shell.home, 'set/...')]);
  expect(stdout.match(/^ok/gm)).toHaveLength(objectsOf('template').length);
});
