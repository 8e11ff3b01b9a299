import { installAgent, type Lab, startLab, waitFor } from '@gatehouse/lab';
import { printYaml } from '@gatehouse/manifests';
import { agentManifest, type KubeObject } from '@gatehouse/protocol';
import { eventually, type Hub, startHub, type Tenant } from '@gatehouse/testing';
import { agentToken, loopOn } from './loop.fixture.js';
import {
  celTemplate,
  config,
  configMap,
  constraint,
  installByHand,
  live,
  namespace,
  pathOf,
  template,
  tryCreate,
} from './policies.fixture.js';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

// Gatekeeper as its own manifest installs it, but in the namespace `policy`. Later tests evict its Pods one by one.
let lab: Lab;
let hub: Hub;
let tenant: Tenant;
let token: string;

beforeAll(async () => {
  [hub, lab] = await Promise.all([
    startHub(),
    startLab({ namespace: 'policy', webhookPods: 2, auditInterval: 0, bindingDelay: 1 }),
  ]);
  [tenant, token] = await Promise.all([hub.createTenant(), agentToken(lab)]);
  const names = ['legacy', 'shared', 'evicted', 'stuck', 'renamed', 'dropped', 'native', 'hollow', 'tenant', 'mirror'];
  await lab.api.apply(names.map((name) => namespace(name)));
  const connection = { type: 'direct', kubeconfig: lab.api.kubeconfig({ token }) };
  await tenant.admin.post('clusters', { name: 'stock', connection });
});
afterAll(async () => {
  await hub.stop();
  await lab.stop();
});

const inPolicy = (object: KubeObject) => ({ ...object, metadata: { ...object.metadata, namespace: 'policy' } });
const answerTo = async (space: string, labels = {}) => (await tryCreate(lab, configMap(space, 'probe', labels))).status;
const status = async () => (await tenant.viewer.get('clusters/stock')).status;
const messageOf = async (object: string) =>
  (await tenant.viewer.get('clusters/stock/sync-status')).items.find(({ name }) => name === object).message;
const foreignNames = async () =>
  (await tenant.viewer.get('clusters/stock/foreign-policies')).items.map(({ name }) => name).sort();
const requiring = (label: string, kind: string) =>
  template(kind, {
    rego: `package ${label}\nviolation[{"msg": "no"}] { not input.review.object.metadata.labels.${label} }`,
  });

async function approve(change: object) {
  const { number } = await tenant.author.post('changes', { title: 'A change', selector: {}, ...change });
  expect(await tenant.reaches(number, 'IN_REVIEW', 'FAILED')).toMatchObject({ failures: [] });
  await tenant.approver.post(`changes/${number}/approvals`, {});
  return (await tenant.reaches(number, 'RELEASED')).number;
}

const release = async (policySet: string, objects: KubeObject[]) =>
  approve({ policySet, version: await tenant.upload(policySet, printYaml(objects)) });

const rollBack = (number: number) => tenant.admin.post(`changes/${number}/rollback`, { reason: 'It was a mistake' });

const rollbackFinishes = (number: number) =>
  eventually(async () =>
    expect((await tenant.viewer.get(`changes/${number}`)).rollback).toMatchObject({ finished: true }),
  );

/** Returns every answer that the cluster gave to an unlabelled ConfigMap while the work went on. */
async function answersDuring(space: string, work: () => Promise<unknown>) {
  const answers = new Set<number>();
  let done = false;
  const working = work().finally(() => (done = true));
  working.catch(() => {});
  while (!done) {
    answers.add(await answerTo(space));
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  await working;
  return [...answers];
}

describe('policies that were there before', () => {
  const originals = [template('Legacy'), constraint('Legacy', 'legacy'), inPolicy(config('theirs'))];
  originals[1].metadata.labels = { owner: 'compliance' };
  const asTheyAre = () =>
    Promise.all(
      originals.map(async (object) => {
        const { metadata, spec } = await live(lab, object);
        const managers = metadata.managedFields.map(({ manager }) => manager);
        const { uid, labels, annotations } = metadata;
        return { uid, labels, annotations, spec, managedByUs: managers.includes('gatehouse') };
      }),
    );

  beforeAll(async () => {
    await installByHand(lab, ...originals);
    await waitFor('the constraint', async () => (await answerTo('legacy')) === 403);
  });
  afterAll(async () => {
    for (const object of originals.toReversed()) await lab.api.request('DELETE', pathOf(object));
  });

  const stricter = constraint('Legacy', 'legacy', { parameters: { labels: ['team', 'app'] } });
  stricter.metadata.annotations = { added: 'later' };
  const edited = printYaml([originals[0], stricter, config('ours')]);

  it.each([[['imported']], [['edited']], [['imported', 'edited']]])(
    'are foreign again, as they were, after releasing %j and rolling back',
    async (releases) => {
      await eventually(async () => expect(await foreignNames()).toEqual(['config', 'legacy', 'legacy']));
      const before = await asTheyAre();
      const policySet = releases.join('-');

      const answers = await answersDuring('legacy', async () => {
        const { number: imported } = await tenant.author.post('clusters/stock/import', { policySet });
        const changes = [];
        for (const which of releases) {
          const version = which === 'imported' ? imported : await tenant.upload(policySet, edited);
          changes.push(await approve({ policySet, version, adopt: changes.length === 0 }));
          await eventually(async () => expect(await foreignNames()).toEqual([]));
          expect(await answerTo('legacy', { team: 'a' })).toBe(which === 'imported' ? 201 : 403);
        }
        for (const change of changes.toReversed()) {
          await rollBack(change);
          await rollbackFinishes(change);
        }
        await eventually(async () => {
          expect((await tenant.viewer.get('clusters/stock/sync-status')).items).toEqual([]);
          expect((await status()).state).toBe('SYNCED');
        });
      });

      expect(answers).toEqual([403]);
      expect(await asTheyAre()).toEqual(before);
      expect(await foreignNames()).toEqual(['config', 'legacy', 'legacy']);
      expect((await tenant.viewer.get('drift')).items).toEqual([]);
    },
  );
});

it("predicts that a mirror mutator runs into the cluster's own registry constraint, as the cluster then does", async () => {
  const rego = `package registry
violation[{"msg": sprintf("%v is not trusted", [image])}] {
  image := input.review.object.spec.containers[_].image
  not startswith(image, "trusted.example.com/")
}`;
  const match = { kinds: [{ apiGroups: [''], kinds: ['Pod'] }], namespaces: ['mirror'] };
  await installByHand(lab, template('Registry', { rego }), constraint('Registry', 'registry', { match }));
  const labels = { app: 'shop' };
  const metadata = { name: 'shop', namespace: 'mirror', labels };
  const spec = { containers: [{ name: 'app', image: 'trusted.example.com/shop:1' }] };
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata, spec };
  const workload = { selector: { matchLabels: labels }, template: { metadata: { labels }, spec } };
  const deployment = { apiVersion: 'apps/v1', kind: 'Deployment', metadata, spec: workload };
  await lab.api.apply([deployment]);
  await eventually(async () => {
    expect(await foreignNames()).toEqual(['registry', 'registry']);
    const { kinds } = await tenant.viewer.get('clusters/stock/inventory');
    expect(kinds).toContainEqual(expect.objectContaining({ kind: 'Deployment', objects: 1 }));
  });
  const review = () => tenant.viewer.post('review', { cluster: 'stock', manifests: printYaml([deployment]) });
  expect([(await review()).podsDecision, (await tryCreate(lab, pod)).status]).toEqual(['allowed', 201]);

  const mirror = {
    apiVersion: 'mutations.gatekeeper.sh/v1alpha1',
    kind: 'AssignImage',
    metadata: { name: 'mirror' },
    spec: {
      applyTo: [{ groups: [''], versions: ['v1'], kinds: ['Pod'] }],
      match: { namespaces: ['mirror'] },
      location: 'spec.containers[name: *].image',
      parameters: { assignDomain: 'mirror.example.com' },
    },
  };
  const { number } = await tenant.propose('mirror', printYaml([mirror]));
  const { impact } = await tenant.viewer.get(`changes/${number}/evaluation`);
  expect(impact).toMatchObject({ deniedWorkloads: 1, newlyDeniedWorkloads: 1 });
  await tenant.approver.post(`changes/${number}/approvals`, {});
  await tenant.reaches(number, 'RELEASED');

  const message = 'mirror.example.com/shop:1 is not trusted';
  expect((await review()).results).toMatchObject([
    { decision: 'allowed', pods: { decision: 'denied', violations: [{ constraint: { name: 'registry' }, message }] } },
  ]);
  expect((await tryCreate(lab, pod)).body.message).toContain(`[registry] ${message}`);
});

it('upgrades the template of two sets in one change with no gap, also when only an annotation changes', async () => {
  const match = { kinds: [{ apiGroups: [''], kinds: ['ConfigMap'] }], namespaces: ['shared'] };
  const releaseBoth = async (code: KubeObject) => {
    const releases = [];
    for (const policySet of ['left', 'right']) {
      const objects = [code, constraint('Shared', policySet, { match })];
      releases.push({ policySet, version: await tenant.upload(policySet, printYaml(objects)) });
    }
    await approve({ releases });
  };
  await releaseBoth(requiring('team', 'Shared'));
  const upgraded = requiring('app', 'Shared');
  const annotated = { ...upgraded, metadata: { ...upgraded.metadata, annotations: { description: 'Needs app' } } };
  const { uid } = (await live(lab, upgraded)).metadata;

  const answers = await answersDuring('shared', async () => {
    await releaseBoth(upgraded);
    await releaseBoth(annotated);
  });
  expect(answers).toEqual([403]);
  expect([await answerTo('shared', { team: 'a' }), await answerTo('shared', { app: 'a' })]).toEqual([403, 201]);
  expect((await live(lab, upgraded)).metadata).toMatchObject({ uid, annotations: { description: 'Needs app' } });
});

describe('an agent without the right to read webhook configurations', () => {
  it("finds Gatekeeper's namespace past forged Pods, says what it cannot see, and prunes nothing on a guess", async () => {
    const manifest = agentManifest({ hubUrl: 'https://hub.invalid', token: 'unused', image: 'gatehouse' });
    const earlier = JSON.parse(JSON.stringify(manifest).replaceAll('gatehouse-', 'earlier-')).map((object) => ({
      ...object,
      rules: object.rules?.filter(({ apiGroups }) => !apiGroups.includes('admissionregistration.k8s.io')),
    }));
    const loop = await loopOn(lab, await installAgent(lab, earlier));
    await lab.api.apply([namespace('gatekeeper-system')]);
    const forge = (space: string) => ({
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'forged', namespace: space, labels: { 'gatekeeper.sh/system': 'yes' } },
      spec: { containers: [{ name: 'manager', image: 'gatekeeper:v3.16.0' }] },
    });
    await waitFor('the Pods', () => lab.api.apply([forge('tenant'), forge('gatekeeper-system')]).then(() => true));

    loop.hub.want([config('kube-system')]);
    loop.start();
    const report = await loop.hub.reaches('SYNCED');
    expect(report.versions.gatekeeper).toBe('v3.23.1');
    expect(report.webhook).toEqual({
      gatekeeperNamespace: 'policy',
      podReady: true,
      hasMutators: expect.any(Boolean),
      unseen: [expect.stringContaining('cannot list and watch validatingwebhookconfigurations')],
    });
    expect(await live(lab, inPolicy(config()))).toBeDefined();

    const binding = '/apis/rbac.authorization.k8s.io/v1/clusterrolebindings/gatekeeper-manager-rolebinding';
    const label = (value: string | null) =>
      lab.api.request('PATCH', binding, { metadata: { labels: { 'gatekeeper.sh/system': value } } });
    await lab.api.request('DELETE', pathOf(forge('gatekeeper-system')));
    await label(null);
    await loop.stop();
    loop.proxy.requests.length = loop.hub.statuses.length = 0;
    loop.start();
    loop.hub.want([config('kube-public')]);
    expect((await loop.hub.reaches('SYNCED')).webhook?.unseen[1]).toContain("Gatekeeper's namespace is unknown");
    expect(loop.writes()).toEqual(['PATCH configs/config']);
    expect((await live(lab, inPolicy(config()))).spec).toEqual(config('kube-public').spec);

    await label('yes');
    loop.hub.want([]);
    await loop.hub.reaches('SYNCED');
  });
});

describe("when Gatekeeper's Pods go", () => {
  it('relaxes without the confirmation of a lost Pod, and finishes the rollback once that is evicted', async () => {
    const rule = constraint('Evicted', 'evicted');
    await release('evicted', [requiring('team', 'Evicted'), rule]);
    const bad = await release('evicted', [requiring('app', 'Evicted'), rule, constraint('Evicted', 'stuck')]);
    const answers = async () => [await answerTo('evicted', { team: 'a' }), await answerTo('stuck')];
    expect(await answers()).toEqual([403, 403]);

    await lab.gatekeeper.kill('webhook-2');
    await rollBack(bad);
    await eventually(async () => expect(await answers()).toEqual([201, 201]));
    await eventually(async () => expect(await messageOf('evicted')).toContain('Pod webhook-2 has not loaded it'));
    expect((await tenant.viewer.get(`changes/${bad}`)).rollback).toMatchObject({
      finished: false,
      unconfirmedClusters: ['stock'],
    });

    await lab.gatekeeper.evict('webhook-2');
    await rollbackFinishes(bad);
  });

  it("changes a template and its parameters although the evicted Pod's entries stay", async () => {
    const [code, rule] = [template('Evicted'), constraint('Evicted', 'evicted', { parameters: { labels: ['tier'] } })];
    await release('evicted', [code, rule]);
    expect([await answerTo('evicted', { team: 'a' }), await answerTo('evicted', { tier: 'a' })]).toEqual([403, 201]);
    const { metadata, status } = await live(lab, code);
    expect(status.byPod.find(({ id }) => id === 'webhook-2').observedGeneration).toBeLessThan(metadata.generation);
  });

  it('relaxes without the audit Pod, but confirms a ValidatingAdmissionPolicy only once it has followed', async () => {
    const loop = await loopOn(lab, token, { timing: { settle: 500 } });
    const kept = [celTemplate('Native'), template('Frozen')];
    loop.hub.want([
      ...kept,
      ...['stuck', 'renamed', 'dropped'].map((name) => constraint('Frozen', name)),
      constraint('Native', 'native'),
    ]);
    loop.start();
    const denial = async () => (await tryCreate(lab, configMap('native', 'probe'))).body.message;
    await eventually(async () => expect(await denial()).toContain('ValidatingAdmissionPolicy'));
    await loop.hub.reaches('SYNCED');

    await lab.gatekeeper.evict('audit');
    const exempted = constraint('Frozen', 'renamed');
    exempted.spec.match.excludedNamespaces = ['renamed'];
    loop.hub.want([
      celTemplate('Native'),
      requiring('team', 'Frozen'),
      constraint('Frozen', 'stuck', { enforcementAction: 'warn' }),
      exempted,
      constraint('Native', 'native', { enforcementAction: 'dryrun' }),
    ]);
    const answers = () => Promise.all(['stuck', 'renamed', 'dropped'].map((space) => answerTo(space)));
    await eventually(async () => expect(await answers()).toEqual([201, 201, 201]));
    await loop.hub.reaches('SYNCING');
    expect(await denial()).toContain('ValidatingAdmissionPolicy');

    await lab.gatekeeper.startPod('audit-2', 'audit');
    await loop.hub.reaches('SYNCED');
    expect(await answerTo('native')).toBe(201);
    expect(loop.hub.drift).toEqual([]);
  });

  it('reports each way in which enforcement is hollow, and releases nothing with only the audit Pod', async () => {
    const reports = (state: string, ...causes: string[]) =>
      eventually(async () => {
        const { enforcement } = await status();
        expect([enforcement.state, ...enforcement.gaps.map(({ cause }) => cause)]).toEqual([state, ...causes]);
        return enforcement;
      });
    expect(await reports('FULL')).toMatchObject({ gatekeeperNamespace: 'policy', skippedNamespaces: ['policy'] });

    const validating = (await lab.gatekeeper.configureWebhooks('Ignore')).at(-1)!;
    await reports('PARTIAL', 'fails-open');
    const skipping = structuredClone(validating);
    skipping.webhooks[0].namespaceSelector.matchExpressions[1].values.push('tenant', 'absent');
    await lab.api.apply([skipping]);
    expect((await reports('PARTIAL', 'fails-open', 'skips-namespaces')).skippedNamespaces).toEqual([
      'policy',
      'tenant',
    ]);
    await lab.api.kubectl(['delete', 'validatingwebhookconfiguration', validating.metadata.name]);
    await reports('NONE', 'no-webhook', 'fails-open');
    await lab.api.apply([validating]);
    await lab.gatekeeper.evict('webhook-1');
    await reports('NONE', 'no-webhook-pod', 'fails-open');

    const rule = constraint('Evicted', 'hollow');
    const { number } = await tenant.release('hollow', printYaml([template('Evicted'), rule]));
    await eventually(async () => expect(await messageOf('hollow')).toContain('no webhook Pod has loaded it'));
    expect((await live(lab, rule)).status.byPod).toMatchObject([{ id: 'audit-2', enforced: true }]);
    expect(await answerTo('hollow')).toBe(201);
    expect((await tenant.viewer.get(`changes/${number}`)).state).toBe('ROLLING_OUT');

    await lab.gatekeeper.startPod('webhook-3', 'webhook');
    await tenant.reaches(number, 'RELEASED');
    expect(await answerTo('hollow')).toBe(403);
  });
});
