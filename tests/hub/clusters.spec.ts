import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it } from 'vitest';
import { freePort } from '@gatehouse/base';
import { readObjects } from '@gatehouse/manifests';
import { AGENT_PATHS } from '@gatehouse/protocol';
import { eventually, type Hub, sharedHub, type Tenant } from '@gatehouse/testing';
import { desired, eventTypes, scriptedAgent } from './fleet.fixture.js';
import { requiredLabels } from './policies.fixture.js';

let hub: Hub;
let t: Tenant;
beforeEach(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
});

const kubeconfig = (user: object, server = 'https://127.0.0.1:1') =>
  JSON.stringify({
    'current-context': 'c',
    contexts: [{ name: 'c', context: { cluster: 'c', user: 'u' } }],
    clusters: [{ name: 'c', cluster: { server } }],
    users: [{ name: 'u', user }],
  });
const direct = (text: string) =>
  t.admin.request('post', 'clusters', { name: 'direct', connection: { type: 'direct', kubeconfig: text } });
const statusOf = async (name: string) => (await t.viewer.get(`clusters/${name}`)).status;

describe('a direct connection', () => {
  it('keeps its kubeconfig encrypted and out of every answer, and shows why it cannot sync', async () => {
    const closedPort = await freePort();
    const answer = await direct(kubeconfig({ token: 'very-secret' }, `https://127.0.0.1:${closedPort}`)).expect(201);
    await eventually(async () =>
      expect(await statusOf('direct')).toMatchObject({ state: 'FAILED', cause: 'unreachable', stale: true }),
    );
    const stored = await hub.sql(`SELECT c::text FROM clusters c UNION ALL SELECT e::text FROM events e`);
    expect(answer.text + JSON.stringify(stored)).not.toContain('very-secret');
    await t.admin.delete('clusters/direct');
  });

  it.each([
    [{ exec: { command: 'true' } }, 'exec'],
    [{ 'auth-provider': { name: 'oidc' } }, 'auth-provider'],
    [{ tokenFile: 'token.txt' }, 'tokenFile'],
  ])('refuses %j', async (user, field) => {
    expect((await direct(kubeconfig(user)).expect(422)).body.detail).toContain(`users.0.user.${field}`);
    expect((await t.viewer.get('clusters')).totalCount).toBe(0);
  });
});

describe('clusters', () => {
  it('are filtered by a selector as kubectl writes it', async () => {
    await t.snapshotCluster('a', { env: 'prod', region: 'eu' });
    await t.snapshotCluster('b', { env: 'prod', region: 'us', canary: '' });
    await t.snapshotCluster('c', { env: 'dev' });
    const picked = async (selector: string) =>
      (await t.viewer.get(`clusters?selector=${encodeURIComponent(selector)}`)).items
        .map(({ name }: any) => name)
        .join('');
    expect(await picked('env=prod, region in (eu, us),!canary')).toBe('a');
    expect(await picked('region!=eu')).toBe('bc');
    expect(await picked('gatehouse.dev/cluster notin (a),region')).toBe('b');
    await t.viewer.request('get', 'clusters?selector=env in prod').expect(422);
  });

  it('cannot be renamed, and say so', async () => {
    await t.snapshotCluster('a');
    const refused = await t.admin.request('patch', 'clusters/a', { name: 'b', driftMode: 'report' }).expect(422);
    expect(refused.body.detail).toContain('name: it cannot change');
    expect((await t.viewer.get('clusters/a')).driftMode).toBe('repair');
    expect(await t.admin.patch('clusters/a', { name: 'a', driftMode: 'report' })).toMatchObject({
      driftMode: 'report',
    });
  });

  it('are stale once silent, and say so in the log', async () => {
    const agent = await scriptedAgent(t, 'prod');
    expect((await statusOf('prod')).state).toBe('PENDING');
    await agent.confirm();
    expect(await statusOf('prod')).toMatchObject({ state: 'SYNCED', stale: false, gatekeeperVersion: 'v3.23.1' });
    await hub.sql(
      `UPDATE cluster_statuses SET last_seen_at = now() - interval '1 hour' WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
      [t.name],
    );
    await hub.sql(`UPDATE jobs SET run_at = now() WHERE type = 'clusters.staleness'`);
    expect(await statusOf('prod')).toMatchObject({ state: 'STALE', stale: true });
    await eventually(async () => expect(await eventTypes(t, 'cluster/prod')).toContain('cluster.stale'));
  });

  it('must say what becomes of their policies to be deregistered, and stay until those are gone', async () => {
    const agent = await scriptedAgent(t, 'prod');
    await t.release('base', requiredLabels());
    await t.admin.request('delete', 'clusters/prod').expect(422);
    await t.admin.delete('clusters/prod?policies=remove');
    expect((await statusOf('prod')).state).toBe('LEAVING');
    expect((await agent.fetch()).manifests).toEqual([]);
    await agent.confirm();
    await t.viewer.request('get', 'clusters/prod').expect(404);
    await agent.client.request('get', AGENT_PATHS.desiredState).expect(401);
  });

  it('offer their desired state as a file', async () => {
    await t.snapshotCluster('gapped');
    await t.release('base', requiredLabels());
    const answer = await t.viewer.request('get', 'clusters/gapped/desired-state.yaml').buffer().expect(200);
    expect(answer.headers['content-disposition']).toBe('attachment; filename="gapped.yaml"');
    expect(readObjects(answer.text, 'file')).toEqual(readObjects(requiredLabels(), 'upload'));
  });
});

describe('the agent protocol', () => {
  it('answers a long poll at approval, and not before', async () => {
    const agent = await scriptedAgent(t, 'prod');
    const poll = `${AGENT_PATHS.desiredState}?digest=${(await agent.fetch()).digest}`;
    const waiting = agent.client.get(`${poll}&wait=50`);
    await t.propose('base', requiredLabels());
    await agent.client.request('get', poll).expect(204);
    await t.approver.post('changes/1/approvals');
    expect((await waiting).manifests).toHaveLength(2);
  });

  it('ends a long poll when the token is rotated, and honours a grace period', async () => {
    const agent = await scriptedAgent(t, 'prod');
    const poll = `${AGENT_PATHS.desiredState}?digest=${(await agent.fetch()).digest}`;
    const graced = await t.admin.post('clusters/prod/token', { graceSeconds: 600 });
    expect(graced.manifest).toContain(graced.token);
    await agent.client.request('get', poll).expect(204);

    const waiting = agent.client.request('get', `${poll}&wait=200`).then(({ status }) => status);
    await sleep(300);
    await t.admin.post('clusters/prod/token');
    expect([204, 401]).toContain(await waiting);
    await agent.client.request('get', poll).expect(401);
    await hub.client(graced.token).request('get', poll).expect(401);
  });

  it('ignores a report that comes late, and counts none about another digest', async () => {
    const agent = await scriptedAgent(t, 'prod');
    await t.release('base', requiredLabels());
    await agent.confirm({ digest: 'sha256:old' });
    expect((await t.viewer.get('assignments')).items).toMatchObject([{ state: 'PENDING' }]);
    await agent.confirm();
    await agent.report('FAILED', { observedAt: '2020-01-01T00:00:00Z' });
    expect((await t.viewer.get('clusters/prod/sync-status')).items).toMatchObject([
      { kind: 'ConstraintTemplate', state: 'CONFIRMED', policySets: ['base'] },
      { kind: 'RequiredLabels', state: 'CONFIRMED' },
    ]);
  });

  it('remembers the objects of a cluster that cannot be read, but does not show them as confirmed', async () => {
    const agent = await scriptedAgent(t, 'prod');
    await t.release('base', requiredLabels());
    await agent.confirm();
    await agent.confirm({ state: 'FAILED', cause: 'unreachable', objects: [] });
    const statesOf = (objects: any[]) => objects.map(({ state }) => state);
    expect(statesOf((await agent.client.get(AGENT_PATHS.status)).objects)).toEqual(['CONFIRMED', 'CONFIRMED']);
    expect(statesOf((await t.viewer.get('clusters/prod/sync-status')).items)).toEqual(['PENDING', 'PENDING']);
  });

  it('takes a gzipped report, and records each drift once', async () => {
    const agent = await scriptedAgent(t, 'prod');
    const ref = { apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind: 'RequiredLabels', name: 'x' };
    const drift = {
      id: 'a',
      ref,
      type: 'MODIFIED',
      paths: ['spec.match'],
      manager: 'kubectl\0',
      detectedAt: new Date().toISOString(),
    };
    await agent.confirm({ drift: [{ ...drift, repaired: false }] });
    const report = {
      observedAt: new Date().toISOString(),
      digest: '',
      state: 'SYNCED',
      versions: {},
      objects: [],
      drift: [{ ...drift, repaired: true }],
    };
    await agent.client
      .request('post', AGENT_PATHS.status, gzipSync(JSON.stringify(report)))
      .set('content-encoding', 'gzip')
      .expect(204);
    expect((await t.viewer.get('drift')).items).toMatchObject([
      { cluster: 'prod', name: 'x', paths: ['spec.match'], repaired: true },
    ]);
    expect((await eventTypes(t, 'cluster/prod')).slice(1)).toEqual(['cluster.drifted', 'cluster.drift-repaired']);
  });

  it("imports a cluster's own policies as a version, whose release adopts them", async () => {
    const agent = await scriptedAgent(t, 'prod');
    await t.author.request('post', 'clusters/prod/import', { policySet: 'own' }).expect(409);
    await agent.confirm({ foreign: readObjects(requiredLabels(), 'cluster') });
    expect(await t.author.post('clusters/prod/import', { policySet: 'own' })).toMatchObject({
      number: 1,
      importedFrom: 'prod',
    });
    await t.author.post('changes', { title: 'Adopt', policySet: 'own', version: 1 });
    expect((await t.reaches(1, 'IN_REVIEW')).warnings).toEqual([
      'On prod, someone else made ConstraintTemplate/requiredlabels, RequiredLabels/must-have-team. This change takes them over.',
    ]);
    const blind = await t.propose('other', requiredLabels({ name: 'other' }));
    expect(blind.warnings).toEqual([expect.stringContaining('halts the rollout as a conflict')]);
    expect((await agent.fetch()).settings.adopt).toEqual([]);
    await t.approver.post('changes/1/approvals');
    expect((await agent.fetch()).settings.adopt.map(({ name }) => name)).toEqual(['requiredlabels', 'must-have-team']);
  });

  it("ships replication as a SyncSet while the cluster's Config is someone else's", async () => {
    const config = (spec: object) => ({
      ...{ apiVersion: 'config.gatekeeper.sh/v1alpha1', kind: 'Config' },
      ...{ metadata: { name: 'config', namespace: 'gatekeeper-system' }, spec },
    });
    const gvks = [{ group: '', version: 'v1', kind: 'Service' }];
    const agent = await scriptedAgent(t, 'prod');
    await t.release('base', JSON.stringify(config({ sync: { syncOnly: gvks } })));
    expect(await desired(t, 'prod')).toMatchObject([{ kind: 'Config' }]);
    await agent.report('PENDING', { foreign: [config({ match: [{ excludedNamespaces: ['x'], processes: ['*'] }] })] });
    expect(await desired(t, 'prod')).toMatchObject([{ kind: 'SyncSet', spec: { gvks } }]);
    await t.release('base', JSON.stringify(config({ sync: { syncOnly: gvks } })), { adopt: true });
    expect(await desired(t, 'prod')).toMatchObject([{ kind: 'Config' }]);
  });
});
