import { type Fault, type Lab, startLab, waitFor } from '@gatehouse/lab';
import { type KubeObject, objectRef, type StatusReport } from '@gatehouse/protocol';
import { TokenRefusedError } from '@gatehouse/sync-loop';
import { agentToken, loopOn } from './loop.fixture.js';
import {
  annotator,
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
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

let lab: Lab;
let token: string;

beforeAll(async () => {
  lab = await startLab({ auditInterval: 3 });
  token = await agentToken(lab);
});
afterAll(() => lab.stop());

/** A running loop that has brought these manifests into force. */
async function synced(manifests: KubeObject[], settings = {}) {
  const loop = await loopOn(lab, token);
  loop.hub.want(manifests, settings);
  loop.start();
  await loop.hub.reaches('SYNCED');
  return loop;
}

const states = ({ objects }: StatusReport) => Object.fromEntries(objects.map(({ ref, state }) => [ref.name, state]));

describe('applying', () => {
  it('brings every kind into force in order, writes nothing on a second run, and prunes it all', async () => {
    await lab.api.apply([namespace('all')]);
    const cluster = (apiVersion: string, kind: string, spec: object) => ({
      apiVersion,
      kind,
      metadata: { name: 'all' },
      spec,
    });
    const manifests = [
      config('kube-system'),
      cluster('syncset.gatekeeper.sh/v1alpha1', 'SyncSet', { gvks: [{ group: '', version: 'v1', kind: 'Namespace' }] }),
      cluster('externaldata.gatekeeper.sh/v1beta1', 'Provider', {
        url: 'https://127.0.0.1:1/unused',
        timeout: 1,
        caBundle: btoa(lab.api.ca),
      }),
      cluster('expansion.gatekeeper.sh/v1alpha1', 'ExpansionTemplate', {
        applyTo: [{ groups: ['apps'], versions: ['v1'], kinds: ['DaemonSet'] }],
        templateSource: 'spec.template',
        generatedGVK: { group: '', version: 'v1', kind: 'Pod' },
      }),
      { ...template('All'), apiVersion: 'templates.gatekeeper.sh/v1beta1' },
      constraint('All', 'all'),
      annotator('all', { namespaces: ['all'], scope: 'Namespaced' }),
    ];
    const { hub, proxy, writes, start, stop } = await synced(manifests);

    expect([...new Set(writes())]).toEqual(
      ['configs/config', 'syncsets/all', 'providers/all', 'expansiontemplate/all', 'constrainttemplates/all']
        .concat('all/all', 'assignmetadata/all')
        .map((path) => `PATCH ${path}`),
    );
    expect(hub.statuses.at(-1)?.versions).toEqual({ kubernetes: 'v1.36.3', gatekeeper: 'v3.23.1' });
    expect(hub.statuses[0].clusterScopedKinds).toContain('storage.k8s.io/StorageClass');
    expect((await tryCreate(lab, configMap('all', 'a'))).body.message).toContain(
      '[all] you must provide labels: {"team"}',
    );
    expect((await tryCreate(lab, configMap('all', 'a', { team: 'x' }))).body.metadata.annotations).toEqual({
      owner: 'platform',
    });

    await stop();
    proxy.requests.length = hub.statuses.length = 0;
    start();
    await hub.reaches('SYNCED');
    expect(proxy.requests.filter(({ method }) => method !== 'GET')).toEqual([]);

    hub.want([]);
    expect((await hub.reaches('SYNCED')).objects).toEqual([]);
    for (const manifest of manifests) expect(await live(lab, manifest)).toBeUndefined();
    expect(hub.drift).toEqual([]);
  });

  it("takes away what a new version dropped, follows a changed default, and keeps others' labels", async () => {
    const withDefault = (value: string) =>
      template('Update', { properties: { note: { type: 'string', default: value } } });
    const first = {
      ...constraint('Update', 'update', { enforcementAction: 'warn' }),
      metadata: { name: 'update', labels: { old: 'yes' } },
    };
    const second = constraint('Update', 'update', { match: { name: 'nothing', excludedNamespaces: null } });
    const { hub, writes, start, stop } = await synced([withDefault('a'), first]);
    await lab.api.request('PATCH', pathOf(first), { metadata: { labels: { theirs: 'yes' } } });

    hub.want([withDefault('b'), second]);
    await hub.reaches('SYNCED');
    const { spec, metadata } = await live(lab, second);
    expect(spec).toEqual({
      enforcementAction: 'deny',
      match: { name: 'nothing' },
      parameters: { labels: ['team'], note: 'b' },
    });
    expect(metadata.labels).toEqual({ theirs: 'yes', 'gatehouse.dev/owner': hub.owner });

    await stop();
    const before = writes();
    hub.statuses.length = 0;
    start();
    expect((await hub.reaches('SYNCED')).drift).toEqual([]);
    expect(writes()).toEqual(before);
  });

  it('names what will not compile or validate, holds back what needs it, and applies the rest', async () => {
    const broken = template('Broken', { rego: 'package broken\nviolation[{"msg": "x"}] { missing(1) }' });
    const { hub, start } = await loopOn(lab, token);
    hub.want([
      broken,
      template('Sound'),
      constraint('Broken', 'held'),
      constraint('Sound', 'mistyped', { parameters: { labels: 'team' } }),
      constraint('Sound', 'fine'),
      namespace('not-a-policy'),
    ]);
    start();

    const status = await hub.reaches('FAILED', 'object-failed');
    expect(states(status)).toEqual({
      broken: 'FAILED',
      sound: 'CONFIRMED',
      held: 'FAILED',
      mistyped: 'FAILED',
      fine: 'CONFIRMED',
      'not-a-policy': 'FAILED',
    });
    const message = (name: string) => status.objects.find(({ ref }) => ref.name === name)?.message;
    expect(message('broken')).toContain('undefined function missing');
    expect(message('mistyped')).toContain('parameters.labels');
    expect(await live(lab, namespace('not-a-policy'))).toBeUndefined();

    hub.want([template('Broken'), constraint('Broken', 'held')]);
    expect(states(await hub.reaches('SYNCED'))).toEqual({ broken: 'CONFIRMED', held: 'CONFIRMED' });
  });

  it('removes a renamed constraint only after its successor is in force, and swaps mutators that disagree', async () => {
    const assign = (name: string, location: string) => ({
      apiVersion: 'mutations.gatekeeper.sh/v1',
      kind: 'Assign',
      metadata: { name },
      spec: {
        applyTo: [{ groups: ['example.com'], versions: ['v1'], kinds: ['Widget'] }],
        location,
        parameters: { assign: { value: 'x' } },
      },
    });
    const { hub, proxy, writes } = await synced([
      template('Rename'),
      constraint('Rename', 'before'),
      assign('as-object', 'spec.parts.size'),
    ]);
    proxy.requests.length = 0;
    hub.want([template('Rename'), constraint('Rename', 'after'), assign('as-list', 'spec.parts[name: *].size')]);

    await hub.reaches('SYNCED');
    expect([...new Set(writes())]).toEqual([
      'PATCH rename/after',
      'PATCH assign/as-list',
      'DELETE assign/as-object',
      'DELETE rename/before',
    ]);
    expect(hub.statuses.map(({ state }) => state)).not.toContain('FAILED');
  });

  it('stops a constraint from denying before its template gets new code that is only to be tried', async () => {
    const { hub, proxy, writes } = await synced([template('Trial'), constraint('Trial', 'trial')]);
    const rego = 'package trial\nviolation[{"msg": "always"}] { true }';
    const stricter = template('Trial', { rego, properties: { added: { type: 'string' } } });
    const tried = constraint('Trial', 'trial', { enforcementAction: 'dryrun', parameters: { added: 'x' } });
    proxy.requests.length = 0;
    hub.want([stricter, tried]);

    await hub.reaches('SYNCED');
    expect([...new Set(writes())]).toEqual(['PATCH trial/trial', 'PUT constrainttemplates/trial', 'PUT trial/trial']);
    expect((await live(lab, tried)).spec).toEqual(tried.spec);
    expect(hub.drift).toEqual([]);
  });

  it("reports Gatekeeper's audit", async () => {
    await lab.api.apply([namespace('audited'), configMap('audited', 'bare')]);
    const { hub } = await synced([template('Audited'), constraint('Audited', 'audited')]);
    const audit = await waitFor('an audit', () =>
      hub.audits.at(-1)?.constraints.find(({ name, totalViolations }) => name === 'audited' && totalViolations > 0),
    );
    expect(audit).toMatchObject({
      kind: 'Audited',
      owned: true,
      totalViolations: 1,
      auditTimestamp: expect.any(String),
    });
    expect(audit.violations).toEqual([
      {
        group: '',
        version: 'v1',
        kind: 'ConfigMap',
        namespace: 'audited',
        name: 'bare',
        enforcementAction: 'deny',
        message: 'you must provide labels: {"team"}',
      },
    ]);
  });
});

describe('drift', () => {
  it('repairs and records an added field, an edit that drops our label, and deletions', async () => {
    const [code, rule] = [template('Drift'), constraint('Drift', 'drift')];
    const { hub } = await synced([code, rule]);
    const { spec } = await live(lab, rule);
    const repaired = (count: number) =>
      waitFor('a repair', () => hub.drift.filter((one) => one.repaired).length >= count, 10_000);

    await lab.api.request('PATCH', `${pathOf(rule)}?fieldManager=intern`, {
      spec: { match: { excludedNamespaces: ['drift'] } },
    });
    await repaired(1);
    await lab.api.request('PATCH', pathOf(rule), {
      metadata: { labels: null, annotations: null },
      spec: { enforcementAction: 'dryrun' },
    });
    await repaired(2);
    expect((await live(lab, rule)).spec).toEqual(spec);
    await lab.api.request('DELETE', pathOf(rule));
    await repaired(3);
    expect(hub.drift).toMatchObject([
      { type: 'MODIFIED', ref: objectRef(rule), paths: ['spec.match.excludedNamespaces'], manager: 'intern' },
      { type: 'MODIFIED', paths: expect.arrayContaining(['spec.enforcementAction']) },
      { type: 'DELETED', ref: objectRef(rule) },
    ]);

    await lab.api.apply([namespace('drift')]);
    await lab.api.request('DELETE', pathOf(code));
    await repaired(4);
    await sleep(2000);
    await hub.reaches('SYNCED');
    expect((await tryCreate(lab, configMap('drift', 'a'))).status).toBe(403);
  });

  it('only reports when the cluster says so, also after a restart, and repairs once it says otherwise', async () => {
    const manifests = [template('Report'), constraint('Report', 'edited'), constraint('Report', 'deleted')];
    const { hub, proxy, writes, start, stop } = await synced(manifests, { drift: 'report' });
    proxy.requests.length = 0;
    await lab.api.request('PATCH', pathOf(manifests[1]), { spec: { enforcementAction: 'warn' } });
    await lab.api.request('DELETE', pathOf(manifests[2]));

    await waitFor('both', () => hub.drift.length === 2);
    await stop();
    const reports = hub.statuses.length;
    start();
    await waitFor('a new report', () => hub.statuses.length > reports);
    expect(states(await hub.reaches('DRIFTED'))).toEqual({
      report: 'CONFIRMED',
      edited: 'DRIFTED',
      deleted: 'DRIFTED',
    });
    expect(writes()).toEqual([]);

    hub.want(manifests);
    await hub.reaches('SYNCED');
    expect(hub.drift.map(({ repaired }) => repaired)).toEqual([true, true]);
    expect((await live(lab, manifests[1])).spec.enforcementAction).toBe('deny');
  });

  it('keeps repairing while the hub is away, and lets go when the hub refuses the token', async () => {
    const rule = constraint('Outage', 'outage');
    const { hub } = await synced([template('Outage'), rule]);
    hub.fail(new Error('connection refused'));
    await lab.api.request('DELETE', pathOf(rule));
    await waitFor('the repair', () => live(lab, rule), 10_000);
    hub.fail();
    await waitFor('the report', () => hub.drift[0]?.repaired);

    const polls = hub.desiredState.bind(hub);
    const refused = new Promise((resolve) => {
      hub.desiredState = (digest, signal) =>
        polls(digest, signal).catch((error) => (resolve(0), Promise.reject(error)));
    });
    hub.fail(new TokenRefusedError());
    await refused;
    await lab.api.request('DELETE', pathOf(rule));
    await sleep(1000);
    expect(await live(lab, rule)).toBeUndefined();
    expect(await live(lab, template('Outage'))).toBeDefined();
  });
});

describe("other people's objects", () => {
  it('leaves them alone until they are adopted, and then takes them over in place', async () => {
    const theirs = [template('Adopt'), constraint('Adopt', 'adopt', { enforcementAction: 'warn' }), config('theirs')];
    await installByHand(lab, ...theirs);
    const uids = async () => Promise.all(theirs.map(async (object) => (await live(lab, object)).metadata.uid));
    const before = await uids();
    const ours = [config('ours'), template('Adopt'), constraint('Adopt', 'adopt')];
    const { hub, writes, start } = await loopOn(lab, token);
    hub.want(ours);
    start();

    const status = await hub.reaches('FAILED', 'conflict');
    expect(states(status)).toEqual({ config: 'CONFLICT', adopt: 'CONFLICT' });
    expect(status.objects.map(({ state }) => state)).toEqual(['CONFLICT', 'CONFIRMED', 'CONFLICT']);
    expect(hub.foreign).toEqual(expect.arrayContaining(theirs.slice(1)));
    hub.want([]);
    await hub.reaches('SYNCED');
    expect(writes()).toEqual([]);

    hub.want(ours, { adopt: ours.map(objectRef) });
    await hub.reaches('SYNCED');
    expect(await uids()).toEqual(before);
    expect((await live(lab, theirs[1])).spec.enforcementAction).toBe('deny');
    await waitFor('the list of foreign objects', () => !hub.foreign.some(({ metadata }) => metadata.name === 'adopt'));
    hub.want([]);
    await hub.reaches('SYNCED');
    expect(await live(lab, config())).toBeUndefined();
  });

  it("does not put our constraint on someone else's code of the same name", async () => {
    await lab.api.apply([template('Clash', { rego: 'package clash\nviolation[{"msg": "theirs"}] { true }' })]);
    const { hub, writes, start } = await loopOn(lab, token);
    hub.want([template('Clash'), constraint('Clash', 'ours')]);
    start();
    expect(states(await hub.reaches('FAILED', 'conflict'))).toEqual({ clash: 'CONFLICT', ours: 'FAILED' });
    expect(writes()).toEqual([]);
  });

  it('keeps a template that foreign constraints still use, until the last one goes', async () => {
    const { hub } = await synced([template('Shared'), constraint('Shared', 'ours')]);
    await lab.api.apply([constraint('Shared', 'theirs')]);
    hub.want([]);
    expect((await hub.reaches('SYNCED')).objects).toMatchObject([
      { state: 'RETAINED', message: expect.stringContaining('theirs') },
    ]);
    expect(await live(lab, constraint('Shared', 'ours'))).toBeUndefined();

    await lab.api.request('DELETE', pathOf(constraint('Shared', 'theirs')));
    await waitFor('the template to go', async () => !(await live(lab, template('Shared'))));
  });
});

describe("the hub's knowledge of the cluster", () => {
  it('comes before any write, so that the hub can change its mind', async () => {
    const { hub, writes, start } = await loopOn(lab, token);
    const store = hub.reportStatus.bind(hub);
    hub.reportStatus = async (report) => {
      if (hub.statuses.length === 0) {
        await sleep(500);
        hub.want([annotator('suitable', { name: 'nothing' })]);
      }
      await store(report);
    };
    hub.want([annotator('too-new', { name: 'nothing' })]);
    start();

    await waitFor('a report', () => hub.statuses[0]);
    await hub.reaches('SYNCED');
    expect(hub.statuses[0]).toMatchObject({ versions: { gatekeeper: 'v3.23.1' }, foreign: expect.any(Array) });
    expect(writes()).toEqual(['PATCH assignmetadata/suitable']);
  });

  it('comes before an adoption, while repairs go on without it, also after a restart', async () => {
    const [ours, theirs] = ['known', 'unknown'].map((name) => annotator(name, { name: 'nothing' }));
    const { hub, proxy, writes, start, stop } = await synced([ours]);
    const store = hub.reportStatus.bind(hub);
    hub.reportStatus = () => Promise.reject(new Error('no reports now'));
    proxy.requests.length = 0;
    await lab.api.apply([theirs]);
    hub.want([ours, theirs], { adopt: [objectRef(theirs)] });
    const repairs = async () => {
      await lab.api.request('DELETE', pathOf(ours));
      await waitFor('the repair', () => live(lab, ours), 10_000);
    };
    await repairs();
    await stop();
    start();
    await repairs();
    expect(new Set(writes())).toEqual(new Set(['PATCH assignmetadata/known']));

    hub.reportStatus = store;
    await hub.reaches('SYNCED');
    expect(hub.statuses.flatMap(({ foreign = [] }) => foreign)).toContainEqual(theirs);
    expect((await live(lab, theirs)).metadata.labels).toEqual({ 'gatehouse.dev/owner': hub.owner });
  });
});

it('hands back what is ours or absent, leaves what is foreign already, and keeps their template', async () => {
  const warning = (name: string) => constraint('Returned', name, { enforcementAction: 'warn' });
  const { hub, proxy, writes, start, stop } = await synced([template('Returned'), constraint('Returned', 'edited')]);
  await lab.api.apply([constraint('Returned', 'taken')]);
  const originals = ['edited', 'removed', 'taken'].map(warning);
  hub.want(originals, { handBack: originals.map(objectRef) });

  const { objects } = await hub.reaches('SYNCED');
  expect(objects.map(({ ref, state, applied }) => [ref.name, state, applied])).toEqual([
    ...originals.map(({ metadata }) => [metadata.name, 'CONFIRMED', undefined]),
    ['returned', 'RETAINED', undefined],
  ]);
  const expected = [...originals.slice(0, 2), constraint('Returned', 'taken', { enforcementAction: 'deny' })];
  await waitFor('the list', () => hub.foreign.filter(({ kind }) => kind === 'Returned').length === 3);
  expect(hub.foreign.filter(({ kind }) => kind === 'Returned')).toEqual(expected);

  await stop();
  proxy.requests.length = 0;
  hub.want([]);
  start();
  await hub.reaches('SYNCED');
  expect(writes()).toEqual([]);
  expect(hub.drift).toEqual([]);
});

describe('a troubled API server', () => {
  it('converges through 409, 429, 500, hangs and lost answers, without calling any of it drift', async () => {
    const { hub, proxy, start } = await loopOn(lab, token, { timing: { request: 1500, settle: 30_000 } });
    const faults: Fault[] = [
      { status: 409 },
      { status: 429, headers: { 'retry-after': '1' } },
      { status: 500 },
      'hang',
      'lose-answer',
    ];
    const [forWrites, forReads] = [[...faults], [{ status: 410 }, ...faults.slice(1)]];
    let reads = 0;
    proxy.fault = ({ method }) =>
      method !== 'GET' ? forWrites.shift() : ++reads % 7 === 0 ? forReads.shift() : undefined;
    hub.want([template('Faults'), constraint('Faults', 'faults')]);
    start();

    await hub.reaches('SYNCED');
    expect([forWrites, forReads]).toEqual([[], []]);
    expect((await live(lab, constraint('Faults', 'faults'))).status.byPod[0].enforced).toBe(true);
    expect(hub.drift).toEqual([]);
  });
});
