import { beforeEach, expect, it } from 'vitest';
import { eventually, type Hub, sharedHub, type Tenant } from '@gatehouse/testing';
import { scriptedAgent } from './fleet.fixture.js';

let hub: Hub;
let t: Tenant;
beforeEach(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
});

/** Starts requests while the tenant's lock is taken, runs `meanwhile` once all wait for it, and then lets them go. */
async function behindTheLock<Answer>(requests: (() => Promise<Answer>)[], meanwhile?: (tx: any) => Promise<unknown>) {
  const [{ id }] = await hub.sql('SELECT id FROM tenants WHERE name = $1', [t.name]);
  let answers: Promise<Answer[]>;
  await hub.runtime.db.inTenantExclusively(id, async (tx) => {
    answers = Promise.all(requests.map((request) => request()));
    const waiting = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND NOT granted AND objid = $1
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
    await eventually(async () => expect(await hub.sql(waiting, [id])).toHaveLength(requests.length));
    await meanwhile?.(tx);
  });
  return answers!;
}

it('lets only one of two admins demote the other', async () => {
  const second = await t.member('second', 'admin');
  const answers = await behindTheLock([
    () => t.admin.request('patch', 'members/second', { role: 'viewer' }),
    () => second.request('delete', 'members/admin'),
  ]);
  expect(answers.filter(({ status }) => status === 403)).toHaveLength(1);
  expect((await t.root.get('members')).items.filter(({ role }: any) => role === 'admin')).toHaveLength(1);
});

it("has a status report wait for the tenant's lock without holding the cluster's row", async () => {
  const agent = await scriptedAgent(t, 'prod');
  await hub.sql('DELETE FROM jobs WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)', [t.name]);
  await behindTheLock([() => agent.report('FAILED')], async (tx) => {
    expect(await tx.$queryRaw`SELECT cluster_id FROM cluster_statuses FOR UPDATE SKIP LOCKED`).toHaveLength(1);
  });
  expect((await t.viewer.get('clusters/prod')).status.state).toBe('FAILED');
});

it('deletes a tenant only once its clusters are gone', async () => {
  await t.snapshotCluster('prod');
  expect((await t.root.request('delete', `/api/v1/tenants/${t.name}`).expect(409)).body.detail).toContain('Deregister');
  await t.admin.delete('clusters/prod');
  await t.root.delete(`/api/v1/tenants/${t.name}`);
  await t.root.request('get', `/api/v1/tenants/${t.name}`).expect(404);
});
