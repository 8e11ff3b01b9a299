import { afterAll, beforeAll, expect, it } from 'vitest';
import { eventually, startHub, type Hub, type Tenant } from '@gatehouse/testing';
import { POLICIES, kubeconfigFor, namespaces, startSink } from '../../tools/testing/src/furnished-tenant.js';

let hub: Hub;
let t: Tenant;
beforeAll(async () => {
  hub = await startHub({ env: { GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: 'false' } });
  t = await hub.createTenant();
});
afterAll(() => hub.stop());

it('measures the installation without naming anything in it', async () => {
  await t.snapshotCluster('private-snapshot', {}, namespaces('a', 'b'));
  const { token } = await t.admin.post('clusters', { name: 'private-agent', connection: { type: 'agent' } });
  await hub.client(token).get('/api/v1/agent/desired-state');
  await t.release('private-set', POLICIES);
  await eventually(async () => expect((await t.viewer.get('violations')).totalCount).toBe(2));
  await hub.sql(`
    UPDATE cluster_statuses SET last_seen_at = now() - interval '1 hour';
    UPDATE desired_state_records SET since = since - interval '1000 seconds';
    INSERT INTO jobs (tenant_id, type, queue, payload, failed_at)
    SELECT id, 'unknown', 'delivery', 'null', failed_at FROM tenants, (VALUES (now()), (NULL), (NULL)) job(failed_at)`);
  await hub.client().request('get', '/private-path');

  const text: string = await hub.client().get('/metrics');
  const series = Object.fromEntries(
    [...text.matchAll(/^gatehouse_(\S+) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]),
  );
  expect(series).toMatchObject({
    'queue_depth{queue="delivery"}': 2,
    'failed_jobs{queue="delivery"}': 1,
    'failed_jobs{queue="control"}': 0,
    'clusters{connection="direct"}': 0,
    'stale_clusters{connection="agent"}': 1,
    'stale_clusters{connection="snapshot"}': 0,
    'violations{enforcement_action="deny"}': 2,
    'http_request_duration_seconds_count{method="POST",route="/api/v1/tenants/:tenant/clusters",status="201"}': 2,
    'job_duration_seconds_count{queue="evaluation",type="plan-evaluation",outcome="done"}': 1,
  });
  expect(series.sync_lag_seconds).toBeGreaterThanOrEqual(1000);
  expect(series['evaluation_duration_seconds{quantile="0.5"}']).toBeGreaterThan(0);
  expect(text).not.toMatch(new RegExp(`private-|${t.name}`));
});

it.each(['127.0.0.1', 'localhost'])('never connects to a direct cluster at %s unless that is allowed', async (host) => {
  const sink = await startSink();
  const kubeconfig = kubeconfigFor(`https://${sink.host.replace('127.0.0.1', host)}`);
  const answer = await t.admin.request('post', 'clusters', { name: host, connection: { type: 'direct', kubeconfig } });
  await eventually(async () => {
    const reason = answer.ok ? (await t.viewer.get(`clusters/${host}`)).status.message : answer.body.detail;
    expect(reason).toContain('GATEHOUSE_ALLOW_PRIVATE_ADDRESSES');
  });
  if (answer.ok) await t.admin.patch(`clusters/${host}`, { connection: { type: 'snapshot' } });
  expect(sink.connections).toBe(0);
  sink.stop();
});

it('is not ready while it cannot hear notices, though its other connections work', async () => {
  const readiness = async () => (await hub.client().request('get', '/readyz')).body;
  await eventually(async () => expect(await readiness()).toEqual({ status: 'ok' }));
  await hub.runtime.notices.close();
  expect(await readiness()).toMatchObject({ status: 503, detail: "Not reachable: the database's notices." });
});
