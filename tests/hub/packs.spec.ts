import { afterAll, beforeAll, expect, it } from 'vitest';
import { readObjects } from '@gatehouse/manifests';
import { example, type Hub, startHub, type Tenant } from '@gatehouse/testing';

const POLICIES = example('quickstart/policies.yaml');
let hub: Hub;
let t: Tenant;
beforeAll(async () => {
  hub = await startHub();
  t = await hub.createTenant();
});
afterAll(() => hub.stop());

const add = (set: string, settings: object = {}) =>
  t.author.request('post', `policy-sets/${set}/packs`, { pack: 'workload-hygiene', ...settings });

async function constraintsOf(set: string, version: number) {
  const { rendered } = await t.viewer.get(`policy-sets/${set}/versions/${version}/content`);
  const constraints = readObjects(rendered, set).filter(({ apiVersion }) => apiVersion.startsWith('constraints.'));
  return Object.fromEntries(constraints.map(({ metadata, spec }): any => [metadata.name, spec]));
}

it('finds packs by a control id, and gives each policy its guidance and schema', async () => {
  const { items } = await t.viewer.get('packs?search=cis-1.12:5.1.1');
  expect(items).toMatchObject([{ name: 'cluster-hardening' }]);
  expect(items[0].policies[0]).toMatchObject({
    constraint: 'hardening-cluster-admin',
    severity: 'critical',
    controls: ['cis-1.12:5.1.1'],
    action: 'warn',
    parameterSchema: { properties: { allowedSubjects: { type: 'array' } } },
  });
  expect((await t.viewer.request('get', `packs/${encodeURIComponent(hub.url)}`)).status).toBe(404);
});

it("adds a pack to a set's files, keeps earlier settings, and stores nothing twice", async () => {
  await t.upload('mixed', POLICIES);
  const own = Object.keys(await constraintsOf('mixed', 1));
  const registries = { name: 'registries', action: 'deny', parameters: { registries: ['example.com'] } };
  expect((await add('mixed', { policies: [registries] })).body).toMatchObject({
    number: 2,
    warnings: expect.any(Array),
  });
  expect((await add('mixed')).body.number).toBe(2);
  expect((await add('mixed', { policies: [{ name: 'probes', omit: true }] })).body.number).toBe(3);
  const constraints = await constraintsOf('mixed', 3);
  expect(Object.keys(constraints).sort()).toEqual(
    [...own, 'hygiene-image-tags', 'hygiene-registries', 'hygiene-resources'].sort(),
  );
  expect(constraints).toMatchObject({
    'hygiene-registries': { enforcementAction: 'deny', parameters: registries.parameters },
    'hygiene-resources': { enforcementAction: 'warn' },
  });
  const { policies } = await t.viewer.get('packs/workload-hygiene?policySet=mixed');
  expect(policies[0]).toMatchObject({ ...registries, inPolicySet: true });
  expect(policies[3]).toMatchObject({ name: 'probes', inPolicySet: false });
});

it.each([
  [[{ name: 'probe' }], 'did you mean "probes"?'],
  [[{ name: 'probes' }, { name: 'probes' }], '"probes" is given twice'],
  [[{ name: 'probes', parameters: { exemptImages: ['example.com*'] } }], 'exemptImages[0]'],
])('creates no set for the settings %j', async (policies, message) => {
  const { status, body } = await add('refused', { policies });
  expect([status, body.detail]).toEqual([422, expect.stringContaining(message)]);
  expect((await t.viewer.request('get', 'policy-sets/refused')).status).toBe(404);
});

it("does not replace a set's own file that has the path of one of the pack's", async () => {
  await t.upload('taken', [{ path: 'templates/probes.yaml', content: POLICIES }]);
  const { status, body } = await add('taken');
  expect([status, body.detail]).toEqual([409, expect.stringContaining('another templates/probes.yaml')]);
});
