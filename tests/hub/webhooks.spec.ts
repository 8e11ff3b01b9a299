import { afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { DeliveryService, NotificationService } from '@gatehouse/notifications';
import { eventually, example, type Hub, sharedHub, type Tenant } from '@gatehouse/testing';
import { isSigned, type Receiver, startReceiver } from '../../libs/features/notifications/src/receiver.fixture.js';
import { scriptedAgent } from './fleet.fixture.js';

const POLICIES = example('quickstart/policies.yaml');
const namespaces = (...names: string[]) =>
  names.map((name) => JSON.stringify({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } })).join('\n---\n');

let hub: Hub;
let t: Tenant;
let receiver: Receiver;

beforeAll(async () => void (hub = await sharedHub()));
beforeEach(async () => void ([t, receiver] = await Promise.all([hub.createTenant(), startReceiver()])));
afterEach(async () => {
  for (const { name } of (await t.admin.get('webhooks')).items) await t.admin.delete(`webhooks/${name}`);
  receiver.stop();
});

const OF_TENANT = 'tenant_id = (SELECT id FROM tenants WHERE name = $1)';
const hook = (name: string, settings = {}) =>
  t.admin.post('webhooks', { name, url: `${receiver.url}/${name}`, ...settings });
const allSent = () =>
  eventually(async () => expect((await t.admin.get('deliveries?states=PENDING')).items).toEqual([]));
const latest = (state: string, attempts: number) =>
  eventually(async () => {
    const [delivery] = (await t.admin.get('deliveries')).items;
    expect([delivery.state, delivery.attempts.length]).toEqual([state, attempts]);
    return delivery;
  });

async function endBatches() {
  await hub.sql(`UPDATE batch_items SET created_at = now() - interval '1 hour' WHERE ${OF_TENANT}`, [t.name]);
  await hub.api.get(NotificationService).sendBatches();
  await allSent();
}

describe('a webhook', () => {
  it('is for admins, and neither its address nor its secret is stored, logged or shown again', async () => {
    const { secret } = await hook('ops', { url: `${receiver.url}/services/T0/hidden-part` });
    await t.admin.patch('webhooks/ops', { url: `${receiver.url}/?key=hidden-part` });
    const shown = await Promise.all([
      t.admin.post('webhooks/ops/ping'),
      t.admin.get('webhooks'),
      t.viewer.get('events'),
    ]);
    const stored = await hub.sql(`SELECT * FROM webhooks WHERE ${OF_TENANT}`, [t.name]);
    expect(stored).toMatchObject([{ origin: receiver.url }]);
    for (const hidden of ['hidden-part', secret]) expect(JSON.stringify([shown, stored])).not.toContain(hidden);
    expect(receiver.received).toMatchObject([{ path: '/?key=hidden-part' }]);
    expect((await t.approver.request('get', 'webhooks')).status).toBe(403);
  });

  it('refuses settings that could never fire', async () => {
    const faults = [{ url: 'ftp://127.0.0.1/' }, { events: ['change.aproved'] }, { clusterSelector: 'env in prod' }];
    for (const fault of faults) {
      expect((await t.admin.request('post', 'webhooks', { name: 'x', url: receiver.url, ...fault })).status).toBe(422);
    }
  });

  it('answers a ping with how it went, signed with the newest secret', async () => {
    const { secret: old } = await hook('ops');
    const { secret } = await t.admin.post('webhooks/ops/secret');
    expect(await t.admin.post('webhooks/ops/ping')).toMatchObject({ state: 'DELIVERED', attempts: [{ status: 200 }] });
    expect([isSigned(receiver.received[0]!, secret), isSigned(receiver.received[0]!, old)]).toEqual([true, false]);
    receiver.answer = (response) => response.writeHead(403).end('invalid_token');
    expect(await t.admin.post('webhooks/ops/ping')).toMatchObject({
      state: 'FAILED',
      attempts: [{ status: 403, error: 'The receiver answered 403 Forbidden: invalid_token.' }],
    });
  });
});

describe('news', () => {
  it('of a change goes to those who asked for it and whose clusters it touches', async () => {
    await t.snapshotCluster('eu', { env: 'prod' });
    await t.snapshotCluster('lab', { env: 'dev' });
    const { secret } = await hook('prod', { clusterSelector: 'env=prod' });
    await hook('dev', { clusterSelector: 'env=dev' });
    await hook('off', { enabled: false });
    await hook('chat', { format: 'slack', events: ['change.approved'] });
    await t.release('base', POLICIES, { title: '<!channel>', selector: { matchLabels: { env: 'prod' } } });
    await t.reaches(1, 'RELEASED');
    await allSent();
    expect(receiver.at('/prod').sort((a, b) => a.sequence - b.sequence)).toMatchObject([
      { type: 'change.evaluated', summary: 'Change 1 (<!channel>) is ready for review', tenant: t.name },
      { type: 'change.released', subject: 'change/1', url: `${hub.url}/t/${t.name}/changes/1`, data: { version: 1 } },
    ]);
    expect(receiver.at('/chat')).toMatchObject([{ text: 'approver approved change 1 (&lt;!channel&gt;)' }]);
    expect(receiver.received.map((each) => isSigned(each, secret)).sort()).toEqual([false, true, true]);
  });

  it('of new violations comes in one batch, by cluster, namespace and action, and only once', async () => {
    const events = ['violations'];
    await hook('all', { events });
    await hook('team', { events, clusterSelector: 'env=prod', namespaces: ['shop-*'] });
    await hook('warnings', { events, enforcementActions: ['warn'] });
    await t.snapshotCluster('eu', { env: 'prod' }, namespaces('shop-a', 'shop-b', 'blog'));
    await t.snapshotCluster('lab', { env: 'dev' }, namespaces('shop-a'));
    await t.release('base', POLICIES);
    const violations = (count: number) =>
      eventually(async () => expect((await t.viewer.get('violations')).totalCount).toBe(count));
    await violations(4);
    await hub.api.get(NotificationService).sendBatches();
    expect((await t.admin.get('deliveries')).items).toEqual([]);
    await endBatches();
    expect(receiver.at('/all')).toMatchObject([{ type: 'violations.new', summary: '4 new violations on 2 clusters' }]);
    expect(receiver.at('/team')).toMatchObject([{ summary: '2 new violations on eu', data: { count: 2 } }]);

    await t.admin.put('clusters/eu/inventory', namespaces('shop-a', 'shop-b', 'blog', 'wiki'));
    await violations(5);
    await endBatches();
    expect(receiver.at('/all')[1].data.violations).toMatchObject([{ cluster: 'eu', resource: { name: 'wiki' } }]);
    expect(receiver.received).toHaveLength(3);
  });

  it("of an exemption's end goes to the team whose namespace it is", async () => {
    await t.snapshotCluster('eu');
    await t.release('base', POLICIES);
    await hook('shop', { events: ['exemption'], namespaces: ['shop-*'] });
    await hook('blog', { events: ['exemption'], namespaces: ['blog'] });
    const expiresAt = new Date(Date.now() + 86_400_000);
    const request = {
      constraint: { name: 'ns-must-have-gatekeeper' },
      namespaces: ['shop-a'],
      reason: 'Moving',
      expiresAt,
    };
    const { number } = await t.author.post('exemptions', request);
    await t.reaches(number, 'IN_REVIEW');
    await t.approver.post(`changes/${number}/approvals`, {});
    await hub.sql(`UPDATE jobs SET run_at = now() WHERE ${OF_TENANT} AND payload LIKE '%"warn"%'`, [t.name]);
    await latest('DELIVERED', 1);
    expect(receiver.at('/shop')).toMatchObject([{ type: 'exemption.expiring', data: { owner: 'author' } }]);
    expect((await t.admin.get('deliveries')).totalCount).toBe(1);
  });

  it('of drift, and of a rollout that halts, says where and why', async () => {
    const agent = await scriptedAgent(t, 'eu');
    await hook('ops', { events: ['cluster.drifted', 'rollout.halted'] });
    await t.release('base', POLICIES);
    const ref = { apiVersion: 'templates.gatekeeper.sh/v1', kind: 'ConstraintTemplate', name: 'requiredlabels' };
    const drift = { id: '1', ref, type: 'MODIFIED', paths: ['spec'], repaired: false, detectedAt: new Date() };
    await agent.report('FAILED', { drift: [drift] });
    await eventually(() => expect(receiver.at('/ops')).toHaveLength(2));
    expect(receiver.at('/ops').sort((a, b) => a.type.localeCompare(b.type))).toMatchObject([
      { type: 'cluster.drifted', data: { name: 'requiredlabels', paths: ['spec'], repaired: false } },
      { type: 'rollout.halted', data: { reason: expect.stringContaining('eu says: the template does not compile') } },
    ]);
  });

  it('of clusters that go stale reaches a program one by one, and Slack and Teams as one message', async () => {
    for (const name of ['eu', 'us']) await t.snapshotCluster(name, {}, namespaces('shop'));
    await hook('program');
    await hook('chat', { format: 'slack' });
    await hook('teams', { format: 'teams' });
    await hub.sql(`UPDATE cluster_statuses SET last_seen_at = now() - interval '30 days' WHERE ${OF_TENANT}`, [t.name]);
    await hub.sql(`UPDATE jobs SET run_at = now() WHERE type = 'clusters.staleness'`);
    await eventually(() => expect(receiver.at('/program')).toHaveLength(2));
    await endBatches();
    expect(
      receiver
        .at('/program')
        .map(({ summary }) => summary)
        .sort(),
    ).toEqual(['Cluster eu is stale', 'Cluster us is stale']);
    expect(receiver.at('/chat')).toMatchObject([{ text: '2 cluster.stale events on 2 clusters' }]);
    expect(receiver.at('/teams').map(({ attachments }) => attachments[0].content.body[0].inlines[0].text)).toEqual([
      '2 cluster.stale events on 2 clusters',
    ]);
  });
});

describe('a delivery', () => {
  async function failingOnce(status: number) {
    await hook('ops', { events: ['cluster.registered'] });
    receiver.answer = (response) => response.writeHead(receiver.received.length === 1 ? status : 204).end();
    await t.snapshotCluster('eu');
  }

  it('is tried again under the same id until it arrives', async () => {
    await failingOnce(503);
    const { id, attempts, nextAttemptAt } = await latest('PENDING', 1);
    expect(Date.parse(nextAttemptAt) - Date.parse(attempts[0].at)).toBeGreaterThanOrEqual(5000);
    await hub.sql(`UPDATE jobs SET run_at = now() WHERE ${OF_TENANT} AND type = 'webhook.deliver'`, [t.name]);
    expect((await latest('DELIVERED', 2)).attempts).toMatchObject([{ status: 503 }, { status: 204, error: null }]);
    expect(receiver.received.map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);
  });

  it("that failed for good can be sent again, and is forgotten after the tenant's retention", async () => {
    await failingOnce(410);
    const { id, body } = await latest('FAILED', 1);
    await t.admin.post(`deliveries/${id}/redelivery`);
    await latest('DELIVERED', 2);
    expect(receiver.received.map((each) => each.body)).toEqual([body, body]);

    await hub.sql(`UPDATE deliveries SET created_at = now() - interval '8 days' WHERE id = $1`, [id]);
    for (const [retentionDays, status] of [
      [9, 200],
      [7, 404],
    ]) {
      await t.admin.patch('', { retentionDays });
      await hub.api.get(DeliveryService).forgetOld();
      expect((await t.admin.request('get', `deliveries/${id}`)).status).toBe(status);
    }
  });
});
