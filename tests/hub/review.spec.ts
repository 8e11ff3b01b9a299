import { beforeAll, expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import type { Tenant } from '@gatehouse/testing';
import { addsLabel, ingress, namespace, needs, newTenant, pod, policies, uniqueHosts } from './fleet-data.fixture.js';

let t: Tenant;
const review = (query: string, ...objects: object[]) => t.viewer.post(`review?${query}`, printYaml(objects));

beforeAll(async () => {
  t = await newTenant();
  await t.snapshotCluster(
    'prod',
    {},
    printYaml([namespace('shop', { strict: 'yes' }), namespace('default'), ingress('taken', 'h')]),
  );
  await t.snapshotCluster('blind');
  const strict = { namespaceSelector: { matchLabels: { strict: 'yes' } } };
  await t.release(
    'base',
    policies(
      needs('team'),
      addsLabel('team', 'platform'),
      needs('tier', { match: strict }),
      needs('zone', { action: 'warn' }),
      ...uniqueHosts,
    ),
  );
  await t.upload('base', policies(needs('team')));
});

it('mutates, then validates, with what the cluster enforces and holds', async () => {
  const { decision, results } = await review('cluster=prod', pod('a', { tier: 'x' }), pod('b'), ingress('mine', 'h'));
  expect([decision, ...results.map((one: any) => one.decision)]).toEqual(['denied', 'allowed', 'denied', 'denied']);
  expect(results[0].mutation).toMatchObject({
    object: { metadata: { labels: { team: 'platform' } } },
    diff: expect.stringContaining('+    team: platform'),
    trace: [{ mutator: { name: 'adds-team' }, applied: true }],
  });
  expect(results[2].violations).toMatchObject([{ message: 'shares its host with taken', enforcementAction: 'deny' }]);
});

it('places an object without a namespace as kubectl would', async () => {
  const placeless = pod('a', {}, { namespace: undefined });
  expect((await review('cluster=prod', placeless)).results).toMatchObject([
    { decision: 'allowed', resource: { namespace: 'default' } },
  ]);
  expect((await review('cluster=prod&namespace=shop', placeless)).decision).toBe('denied');
});

it('answers "unknown" where the inventory lacks what it would take', async () => {
  const { results } = await review('cluster=blind', pod('a'), ingress('mine', 'h'));
  expect(results.map((one: any) => [one.decision, one.unknowns[0].cause])).toEqual([
    ['unknown', 'missing-namespace'],
    ['unknown', 'missing-inventory'],
  ]);
  expect((await review('cluster=blind', namespace('shop'), pod('a'))).decision).toBe('allowed');
});

it('reviews against any version, in GraphQL too', async () => {
  const query = `query ($name: String!, $text: String!, $version: Int) { tenant(name: $name) {
    review(policySet: "base", version: $version, manifests: $text) { decision results { violations { message } } } } }`;
  const text = printYaml([namespace('shop'), pod('a', { zone: 'x' })]);
  const ask = async (version?: number) =>
    (await t.viewer.graphql(query, { name: t.name, text, version })).tenant.review;
  expect((await ask(1)).decision).toBe('allowed');
  expect(await ask()).toEqual({
    decision: 'denied',
    results: [{ violations: [] }, { violations: [{ message: 'needs the label team' }] }],
  });
});

it('answers an AdmissionReview in kind', async () => {
  const envelope = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview' };
  const ask = (request: object) =>
    t.viewer.post('review?cluster=prod', { ...envelope, request: { uid: 'u-1', namespace: 'shop', ...request } });
  const allowed = await ask({ operation: 'CREATE', object: pod('a', { tier: 'x' }) });
  expect(allowed).toMatchObject({
    ...envelope,
    response: { uid: 'u-1', allowed: true, patchType: 'JSONPatch', warnings: ['[needs-zone] needs the label zone'] },
  });
  expect(JSON.parse(atob(allowed.response.patch))).toEqual([
    { op: 'add', path: '/metadata/labels/team', value: 'platform' },
  ]);
  const denied = await ask({ operation: 'DELETE', object: null, oldObject: pod('a', { team: 'x' }) });
  expect(denied.response).toMatchObject({
    allowed: false,
    status: { code: 403, message: '[needs-tier] needs the label tier' },
  });
  await expect(ask({ operation: 'UPDATE' })).rejects.toThrow(/422.*request.object/);
});

it.each([
  ['', printYaml([pod('a')]), 422, /Name a `cluster`/],
  ['cluster=nowhere', printYaml([pod('a')]), 404, /no cluster/],
  ['policySet=base&version=9', printYaml([pod('a')]), 404, /version 9/],
  ['cluster=prod', 'kind: Pod\n', 422, /manifests:1.*no apiVersion/],
  ['cluster=prod', '# nothing\n', 422, /no objects/],
])('refuses a review with "%s" of %j', async (query, text, status, detail) => {
  expect((await t.viewer.request('post', `review?${query}`, text)).body).toMatchObject({
    status,
    detail: expect.stringMatching(detail),
  });
});
