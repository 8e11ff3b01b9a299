import { contentHash, type HubLink, objectKey, objectRef } from '@gatehouse/protocol';
import { type Hub, startHub } from '@gatehouse/testing';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { HttpHub } from '../../apps/agent/src/http-hub.js';
import { MemoryHub } from './memory-hub.fixture.js';
import { configMap, constraint } from './policies.fixture.js';

let hub: Hub;
beforeAll(async () => void (hub = await startHub()));
afterAll(() => hub.stop());

const hubs: Record<string, () => Promise<{ link: HubLink; onlyReportDrift(): unknown }>> = {
  async 'the real hub'() {
    const { admin } = await hub.createTenant();
    const { token } = await admin.post('clusters', { name: 'one', connection: { type: 'agent' } });
    const link = new HttpHub({ hubUrl: hub.url, token: async () => token }, 'test');
    onTestFinished(() => link.close());
    return { link, onlyReportDrift: () => admin.patch('clusters/one', { driftMode: 'report' }) };
  },
  async 'the hub in memory'() {
    const link = new MemoryHub();
    return { link, onlyReportDrift: () => link.want([], { drift: 'report' }) };
  },
};

describe.each(Object.entries(hubs))('%s', (_name, connect) => {
  const { signal } = new AbortController();

  it('answers a newcomer at once, and one that is up to date when something changes', async () => {
    const { link, onlyReportDrift } = await connect();
    const first = (await link.desiredState(undefined, signal))!;
    expect(first).toMatchObject({ manifests: [], settings: { drift: 'repair' } });
    const waiting = link.desiredState(first.digest, signal);
    await onlyReportDrift();
    expect(await waiting).toMatchObject({ owner: first.owner, settings: { drift: 'report' } });
  });

  it('hands back what was last reported as applied', async () => {
    const { link } = await connect();
    expect(await link.lastStatus(signal)).toEqual({ objects: [] });
    const ref = objectRef(constraint('Rule', 'rule'));
    const objects = [{ ref, state: 'DRIFTED', applied: { uid: 'uid', digest: 'digest' } }];
    const report = { digest: 'any', state: 'DRIFTED', versions: {}, objects, drift: [] };
    await link.reportStatus({ ...report, observedAt: new Date().toISOString() }, signal);
    expect(await link.lastStatus(signal)).toEqual({ objects });
  });

  it('applies an inventory batch only on the revision that it names', async () => {
    const { link } = await connect();
    const [kept, deleted] = [configMap('a', 'kept'), configMap('a', 'deleted')];
    const { revision } = await link.inventoryIndex(signal);
    const first = { revision, upserts: [kept, deleted], deletes: [] };
    const second = { ...(await link.sendInventory(first, signal)), upserts: [], deletes: [objectKey(deleted)] };
    const receipt = await link.sendInventory(second, signal);

    expect(receipt.accepted).toBe(true);
    expect(await link.sendInventory(first, signal)).toEqual({ accepted: false, revision: receipt.revision });
    const hashes = { [objectKey(kept)]: contentHash(kept) };
    expect(await link.inventoryIndex(signal)).toEqual({ revision: receipt.revision, hashes });
  });
});
