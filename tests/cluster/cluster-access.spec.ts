import { type Lab, startLab, waitFor } from '@gatehouse/lab';
import type { GroupKind, KubeObject } from '@gatehouse/protocol';
import { parseKubeconfig } from '@gatehouse/sync-loop';
import { agentToken, type Loop, loopOn } from './loop.fixture.js';
import { configMap, createAll, namespace, pathOf, template } from './policies.fixture.js';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

// A bare API server: nothing here needs Gatekeeper.
let lab: Lab;
let token: string;

beforeAll(async () => {
  lab = await startLab({ gatekeeper: false });
  token = await agentToken(lab);
});
afterAll(() => lab.stop());

function crd(group: string, kind: string): KubeObject {
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  const versions = [{ name: 'v1', served: true, storage: true, schema }];
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope: 'Cluster', names: { kind, plural }, versions },
  };
}

describe('inventory', () => {
  const core = (...kinds: string[]) => kinds.map((kind) => ({ group: '', kind }));
  const collect = async ({ hub }: Loop, kinds: GroupKind[]) => {
    hub.want([], { inventory: { enabled: true, kinds } });
    hub.kinds = [];
    await waitFor('the listings', () => hub.kinds.length > 0 && hub.kinds.every(({ state }) => state !== 'LISTING'));
  };
  const names = ({ hub }: Loop, space: string) =>
    [...hub.objects.values()]
      .filter(({ metadata }) => metadata.namespace === space)
      .map(({ metadata }) => metadata.name)
      .sort();

  it('lists in pages, then sends only what changes: across a restart, a compacted watch and a restored hub', async () => {
    await lab.api.apply([namespace('many')]);
    await createAll(
      lab,
      Array.from({ length: 600 }, (_, index) => configMap('many', `map-${index}`)),
    );
    const loop = await loopOn(lab, token);
    const { hub, proxy } = loop;
    const sent = () =>
      hub.batches
        .splice(0)
        .flatMap(({ upserts, deletes }) => [...upserts.map(({ metadata }) => metadata.name), ...deletes])
        .sort();
    loop.start();
    await collect(loop, core('ConfigMap'));
    expect(names(loop, 'many')).toHaveLength(600);
    expect(proxy.requests.filter(({ url }) => url.includes('configmaps?limit'))).toHaveLength(3);
    sent();

    await lab.api.request('PATCH', pathOf(configMap('many', 'map-1')), { data: { a: 'b' } });
    await lab.api.request('DELETE', pathOf(configMap('many', 'map-2')));
    await waitFor('the watch', () => names(loop, 'many').length === 599);
    expect(sent()).toEqual(['/ConfigMap/many/map-2', 'map-1']);

    await loop.stop();
    await lab.api.request('DELETE', pathOf(configMap('many', 'map-3')));
    loop.start();
    await collect(loop, core('ConfigMap'));
    expect(sent()).toEqual(['/ConfigMap/many/map-3']);

    proxy.fault = ({ url }) => (url.includes('watch=') ? { status: 410 } : undefined);
    proxy.cut();
    await lab.api.request('DELETE', pathOf(configMap('many', 'map-4')));
    await waitFor('the new listing', () => names(loop, 'many').length === 597);
    proxy.fault = undefined;
    expect(sent()).toEqual(['/ConfigMap/many/map-4']);

    hub.revision = 0;
    hub.objects.delete('/ConfigMap/many/map-5');
    await createAll(lab, [configMap('many', 'late')]);
    await waitFor('the resync', () => names(loop, 'many').length === 598);
    expect(sent()).toEqual(['late', 'map-5']);
  });

  it('deletes nothing on a listing that breaks off', async () => {
    const loop = await loopOn(lab, token);
    loop.hub.objects.set('/ConfigMap/gone/gone', configMap('gone', 'gone'));
    loop.proxy.fault = ({ url }) => (url.includes('continue=') ? { status: 500 } : undefined);
    loop.start();
    await collect(loop, core('ConfigMap'));
    expect(loop.hub.kinds).toMatchObject([{ state: 'UNREADABLE', message: 'injected 500' }]);
    expect(names(loop, 'gone')).toEqual(['gone']);

    loop.proxy.fault = undefined;
    await waitFor('the whole listing', () => loop.hub.kinds[0].state === 'COMPLETE');
    expect(names(loop, 'gone')).toEqual([]);
  });

  it('sends objects as they are, but for Secret values and their copies', async () => {
    const secret = {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name: 'db', namespace: 'default' },
      stringData: { password: 'hunter2-hunter2' },
    };
    const spec = { podSelector: {}, policyTypes: ['Ingress'], ingress: [{ from: [{ podSelector: {} }] }] };
    await lab.api.kubectl(['apply', '-f', '-'], JSON.stringify(secret));
    await lab.api.apply([
      { apiVersion: 'networking.k8s.io/v1', kind: 'NetworkPolicy', metadata: secret.metadata, spec },
    ]);
    const loop = await loopOn(lab, lab.api.token);
    loop.start();
    await collect(loop, [...core('Secret'), { group: '*', kind: 'NetworkPolicy' }]);

    expect(loop.hub.objects.get('networking.k8s.io/NetworkPolicy/default/db')?.spec).toEqual(spec);
    expect(loop.hub.objects.get('/Secret/default/db')?.data).toEqual({ password: '' });
    expect(JSON.stringify(loop.hub.batches)).not.toMatch(/hunter2|aHVudGVy|managedFields|resourceVersion/);
  });

  it('says which kinds it may not read or the cluster lacks, and drops those no longer wanted', async () => {
    const loop = await loopOn(lab, token);
    loop.start();
    await collect(loop, [...core('Namespace', 'Secret'), { group: 'example.com', kind: 'Widget' }]);
    expect(loop.hub.kinds).toMatchObject([
      { kind: 'Namespace', state: 'COMPLETE' },
      { kind: 'Secret', state: 'UNREADABLE', message: expect.stringContaining('cannot list resource "secrets"') },
      { kind: 'Widget', state: 'COMPLETE' },
    ]);
    expect(loop.hub.objects.has('/Namespace//default')).toBe(true);

    await collect(loop, core('Service'));
    expect(loop.hub.kinds).toEqual([{ group: '', kind: 'Service', state: 'COMPLETE' }]);
    expect([...loop.hub.objects.keys()]).toEqual(['/Service/default/kubernetes']);
  });
});

describe('the cause of a cluster that cannot be synced', () => {
  it('is refused credentials', async () => {
    const { hub, start } = await loopOn(lab, 'not-a-token');
    start();
    expect((await hub.reaches('FAILED', 'credentials-refused')).message).not.toContain('not-a-token');
  });

  it('is a redirect, which is not followed', async () => {
    const { hub, proxy, start } = await loopOn(lab, token, { timing: { settle: 0 } });
    proxy.fault = () => ({ status: 307, headers: { location: `${proxy.server}/elsewhere` } });
    start();
    await hub.reaches('FAILED', 'unreachable');
    expect(new Set(proxy.requests.map(({ url }) => url))).toEqual(new Set(['/api']));
  });

  it.each(['127.0.0.1', 'localhost'])('is the guard refusing %s, before any connection', async (host) => {
    const refusal = new Error('the address is not allowed');
    const guard = {
      lookup: (_name, _options, callback) => callback(refusal),
      checkHost(name: string) {
        if (name === '127.0.0.1') throw refusal;
      },
    };
    const kubeConfig = parseKubeconfig(lab.api.kubeconfig().replace('127.0.0.1', host));
    const { hub, start } = await loopOn(lab, token, { guard, kubeConfig, timing: { settle: 0 } });
    start();
    expect((await hub.reaches('FAILED', 'unreachable')).message).toContain(refusal.message);
  });

  it('is no Gatekeeper, then too old a one, then one that does not answer', async () => {
    const { hub, start } = await loopOn(lab, token, { timing: { discovery: 300, confirm: 1000 } });
    hub.want([template('Early')]);
    start();
    await hub.reaches('FAILED', 'no-gatekeeper');
    await lab.api.apply([crd('templates.gatekeeper.sh', 'ConstraintTemplate')]);
    await hub.reaches('FAILED', 'gatekeeper-too-old');
    await lab.api.apply([crd('syncset.gatekeeper.sh', 'SyncSet')]);
    await hub.reaches('FAILED', 'gatekeeper-not-responding');

    const { hub: powerless, start: startPowerless } = await loopOn(lab, await bareToken());
    startPowerless();
    expect((await powerless.reaches('FAILED', 'forbidden')).message).toContain('cannot list resource');
  });
});

async function bareToken(): Promise<string> {
  await lab.api.kubectl(['create', 'serviceaccount', 'powerless']);
  return (await lab.api.kubectl(['create', 'token', 'powerless'])).trim();
}
