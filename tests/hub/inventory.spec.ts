import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { Database } from '@gatehouse/database';
import { printYaml } from '@gatehouse/manifests';
import { AGENT_PATHS, contentHash, objectKey } from '@gatehouse/protocol';
import { sharedHub, type Tenant } from '@gatehouse/testing';
import { agentCluster, namespace, newTenant, ownedBy, pod, replica, upload } from './fleet-data.fixture.js';

let t: Tenant;
beforeAll(async () => {
  t = await newTenant();
});

const names = async (cluster: string, query = '') =>
  (await t.viewer.get(`clusters/${cluster}/inventory/objects?${query}`)).items.map((one: any) => one.resource.name);

describe('a snapshot', () => {
  const objects = [namespace('shop'), pod('a', { team: 'x' }), pod('b')];

  it('replaces the inventory, and writes only what differs', async () => {
    await t.snapshotCluster('delta');
    expect(await upload(t, 'delta', objects)).toMatchObject({ revision: 1, objects: 3, added: 3 });
    expect(await upload(t, 'delta', objects)).toMatchObject({ revision: 1, added: 0, changed: 0, removed: 0 });
    const receipt = await upload(t, 'delta', [namespace('shop'), pod('a'), pod('c')]);
    expect(receipt).toEqual({ revision: 2, objects: 3, added: 1, changed: 1, removed: 1, skipped: 0 });
    expect(await names('delta')).toEqual(['shop', 'a', 'c']);
    expect(await names('delta', 'kind=Pod&search=C')).toEqual(['c']);
    expect((await t.viewer.get('clusters/delta/inventory')).kinds).toEqual([
      { group: '', kind: 'Namespace', objects: 1, state: 'COMPLETE' },
      { group: '', kind: 'Pod', objects: 2, state: 'COMPLETE' },
    ]);
  });

  it('is the same in every form that kubectl reads', async () => {
    await t.snapshotCluster('forms', {}, printYaml(objects));
    const list = { apiVersion: 'v1', kind: 'List', items: objects };
    const exported = objects.map((one) => ({
      ...one,
      metadata: { ...one.metadata, resourceVersion: '7', managedFields: [{}] },
    }));
    const forms = [
      JSON.stringify(list),
      printYaml([list]),
      objects.map((one) => JSON.stringify(one)).join('\n'),
      printYaml(exported).replaceAll('\n', '\r\n'),
      Buffer.from(`\uFEFF${printYaml(objects)}`, 'utf16le'),
    ];
    for (const form of forms)
      expect(await t.admin.put('clusters/forms/inventory', form)).toMatchObject({ revision: 1, objects: 3 });
    const zipped = t.admin.request('put', 'clusters/forms/inventory', gzipSync(JSON.stringify(list)));
    expect((await zipped.set('content-encoding', 'gzip')).body).toMatchObject({ revision: 1, objects: 3 });
    const mutation = `mutation ($tenant: String!, $text: String!) { uploadInventory(tenant: $tenant, cluster: "forms", manifests: $text) { revision } }`;
    expect(await t.admin.graphql(mutation, { tenant: t.name, text: forms[0] })).toEqual({
      uploadInventory: { revision: 1 },
    });
  });

  it('is refused whole when part of it is bad, large or small', async () => {
    await t.snapshotCluster('bad', {}, printYaml(objects));
    const many = printYaml(Array.from({ length: 700 }, (_, n) => pod(`pod-${n}`)));
    const refusals = [
      ['', /holds no objects/],
      [
        `${printYaml([pod('z')])}---\nkind: Pod\napiVersion: v1\nmetadata: {}\n`,
        /object 2, a Pod, has no metadata.name/,
      ],
      [`${many}---\nkind: [\n`, /snapshot:\d{4}/],
    ] as const;
    for (const [text, detail] of refusals) {
      const { status, body } = await t.admin.request('put', 'clusters/bad/inventory', text);
      expect([status, body.detail]).toEqual([422, expect.stringMatching(detail)]);
    }
    expect(await names('bad')).toEqual(['shop', 'a', 'b']);
    expect(await t.admin.put('clusters/bad/inventory', many)).toMatchObject({ objects: 700, removed: 3 });
    expect(await t.admin.put('clusters/bad/inventory', 'apiVersion: v1\nkind: List\nitems: []')).toMatchObject({
      objects: 0,
    });
  });

  it("keeps no Secret's value", async () => {
    const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': '{"data":{"password":"aHVudGVyMg=="}}' };
    const secret = {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name: 's', namespace: 'shop', annotations },
      data: { password: 'aHVudGVyMg==' },
    };
    await t.snapshotCluster('secrets', {}, printYaml([secret]));
    const { object } = await t.viewer.get('clusters/secrets/inventory/objects/Secret/s?namespace=shop');
    expect(object).toEqual({ ...secret, metadata: { name: 's', namespace: 'shop' }, data: { password: '' } });
  });

  it('is for admins, of snapshot clusters, of their own tenant', async () => {
    await t.snapshotCluster('guarded', {}, printYaml(objects));
    await agentCluster(t, 'connected');
    const put = async (client: Tenant['admin'], cluster: string) =>
      (await client.request('put', `clusters/${cluster}/inventory`, printYaml(objects))).status;
    const other = await newTenant();
    expect([
      await put(t.approver, 'guarded'),
      await put(t.admin, 'connected'),
      await put(other.admin, 'guarded'),
    ]).toEqual([403, 409, 404]);
  });
});

describe('an agent', () => {
  it('has a batch applied only on the revision that it names', async () => {
    const { client } = await agentCluster(t, 'cas');
    const batch = { revision: 0, upserts: [pod('a')], deletes: [] };
    expect(await client.post(AGENT_PATHS.inventory, batch)).toEqual({ accepted: true, revision: 1 });
    expect(await client.post(AGENT_PATHS.inventory, { ...batch, upserts: [pod('late')] })).toEqual({
      accepted: false,
      revision: 1,
    });
    expect(await client.get(AGENT_PATHS.inventory)).toEqual({
      revision: 1,
      hashes: { [objectKey(pod('a'))]: contentHash(pod('a')) },
    });
  });

  it('may send text that Postgres cannot hold', async () => {
    const agent = await agentCluster(t, 'odd');
    const odd = pod('a\0\uD800"\\{,}', {}, { annotations: { note: 'x\0\uDC00\n' } });
    await agent.send([odd, pod('n'.repeat(5000))]);
    expect(await names('odd')).toEqual(['a\uFFFD\uFFFD"\\{,}', expect.stringMatching(/^n{383}~[0-9a-f]{16}$/)]);
    const stored = await (await sharedHub()).sql(`SELECT body FROM inventory_objects WHERE name LIKE 'a\uFFFD%'`);
    expect(JSON.parse(stored[0].body)).toEqual(odd);
    await agent.send([], [odd]);
    expect(await names('odd')).toHaveLength(1);
  });

  it('has Pods rolled up to their workload, whichever arrives first', async () => {
    const agent = await agentCluster(t, 'owners');
    await agent.send([replica('web', 'a'), pod('report-1-x', {}, ownedBy('batch/v1', 'Job', 'report-1')), pod('bare')]);
    const metadata = { name: 'report-1', namespace: 'shop', ...ownedBy('batch/v1', 'CronJob', 'report') };
    await agent.send([{ apiVersion: 'batch/v1', kind: 'Job', metadata }]);
    await agent.send([pod('report-1-y', {}, ownedBy('batch/v1', 'Job', 'report-1'))]);
    const { items } = await t.viewer.get('clusters/owners/inventory/objects?kind=Pod');
    expect(items.map(({ workload }: any) => `${workload.kind}/${workload.name}`)).toEqual([
      'Pod/bare',
      'CronJob/report',
      'CronJob/report',
      'Deployment/web',
    ]);
  });

  it('loses what the settings no longer want', async () => {
    const agent = await agentCluster(t, 'narrow');
    await agent.send([namespace('shop'), pod('a')]);
    await t.admin.patch('clusters/narrow', { inventory: { kinds: ['Namespace'] } });
    expect(await names('narrow')).toEqual(['shop']);
    await t.admin.patch('clusters/narrow', { inventory: { enabled: false } });
    expect(await agent.send([namespace('more')])).toMatchObject({ accepted: false });
    expect(await t.viewer.get('clusters/narrow/inventory')).toMatchObject({ objects: 0, asOf: null });
  });
});

it("can look up an object's dependents by index, which takes one collation for keys and owners", async () => {
  const hub = await sharedHub();
  const plan = await hub.api.get(Database).inTenant(0, async (tx) => {
    await tx.$executeRaw`SET LOCAL enable_seqscan = off`;
    return tx.$queryRaw`
      EXPLAIN SELECT FROM inventory_objects controller,
        LATERAL (SELECT FROM inventory_objects WHERE owner = controller.key OFFSET 0) pod`;
  });
  expect(JSON.stringify(plan)).toContain('Index Cond: (owner = controller.key)');
});
