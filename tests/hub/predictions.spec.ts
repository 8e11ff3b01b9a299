import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { readObjects } from '@gatehouse/manifests';
import { AGENT_PATHS } from '@gatehouse/protocol';
import type { Tenant } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';
import { evaluated, namespace, newTenant } from './fleet-data.fixture.js';
import { deployment, mirror, pod, registries, registryConstraint, registryTemplate, shop } from './plans.fixture.js';
import { connectedCluster, impactOf, reviewOn, stream, withRego } from './predictions.fixture.js';

let t: Tenant;
const shell = createShell();
beforeEach(async () => {
  t = await newTenant();
});
afterAll(shell.remove);

const stray = pod('stray', 'docker.io/app:1');

describe('foreign policies', () => {
  const foreign = [registryTemplate, registryConstraint()];

  it('deny the Pods that our mutator changes, in a preview and in a review', async () => {
    await connectedCluster(t, 'prod', [namespace('shop'), deployment('web'), stray], { foreign });
    const change = await t.propose('mirror', mirror);
    expect(await impactOf(t, change)).toMatchObject({
      ...{ newlyDeniedWorkloads: 1, complete: true },
      ...{ newViolations: 0, unchangedViolations: 0 },
    });
    expect((await reviewOn(t, 'prod', pod('a'))).decision).toBe('allowed');
    const beforeRelease = { cluster: 'prod', policySet: 'mirror', manifests: stream(pod('a')) };
    expect((await t.viewer.post('review', beforeRelease)).decision).toBe('denied');
    await t.approver.post(`changes/${change.number}/approvals`);
    expect((await reviewOn(t, 'prod', pod('a'))).violations).toMatchObject([
      { constraint: { name: 'trusted-registries' }, message: expect.stringContaining('mirror.example.com/app:1') },
    ]);
  });

  it('mutate and expand what our constraint judges', async () => {
    const expansion = {
      apiVersion: 'expansion.gatekeeper.sh/v1beta1',
      kind: 'ExpansionTemplate',
      metadata: { name: 'deployments' },
      spec: {
        applyTo: [{ groups: ['apps'], versions: ['v1'], kinds: ['Deployment'] }],
        templateSource: 'spec.template',
        generatedGVK: { group: '', version: 'v1', kind: 'Pod' },
      },
    };
    const agent = await connectedCluster(t, 'prod', [namespace('shop'), deployment('web')], {
      foreign: [...readObjects(mirror, 'mirror'), expansion],
    });
    const change = await t.propose('security', registries());
    expect(await impactOf(t, change)).toMatchObject({ newViolations: 1, newlyDeniedWorkloads: 1 });
    await t.approver.post(`changes/${change.number}/approvals`);
    await agent.confirm();
    await evaluated(t);
    // The stored violations know nothing of the foreign expansion, so they cannot stand for today's.
    expect(await impactOf(t, await t.propose('security', registries(['mirror.example.com/'])))).toMatchObject({
      resolvedViolations: 1,
      deniedWorkloads: 0,
    });
  });

  it('bring nothing new when they are imported and adopted', async () => {
    const objects = [namespace('shop'), deployment('web', 'docker.io/app:1'), stray];
    const labelled = { ...registryConstraint(), metadata: { name: 'trusted-registries', labels: { by: 'them' } } };
    await connectedCluster(t, 'prod', objects, { foreign: [registryTemplate, labelled] });
    await evaluated(t);
    expect(await impactOf(t, await t.propose('security', registries(), { adopt: true }))).toMatchObject({
      ...{ newViolations: 0, newDenials: 0, newlyDeniedWorkloads: 0 },
      ...{ unchangedViolations: 1, deniedWorkloads: 1, complete: true },
    });
  });

  it('keep a template that we drop', async () => {
    const agent = await connectedCluster(t, 'prod', [namespace('shop'), stray]);
    await t.propose('security', stream(registryTemplate));
    await t.approver.post('changes/1/approvals');
    await agent.confirm({ foreign: [registryConstraint()] });
    await t.reaches(1, 'RELEASED');

    const change = await t.propose('security', mirror);
    expect(await impactOf(t, change)).toMatchObject({ resolvedViolations: 0, complete: true });
    await t.approver.post('changes/2/approvals');
    expect((await agent.client.get(AGENT_PATHS.desiredState)).manifests).toMatchObject([{ kind: 'AssignImage' }]);
    expect((await reviewOn(t, 'prod', stray)).decision).toBe('denied');
  });

  it('make the impact incomplete where they cannot be judged', async () => {
    const asking = withRego(
      'violation[{"msg": "no"}] { http.send({"method": "GET", "url": input.parameters.x}).body }',
    );
    await connectedCluster(t, 'prod', [namespace('shop'), deployment('web')], {
      foreign: [asking, registryConstraint()],
    });
    expect(await impactOf(t, await t.propose('mirror', mirror))).toMatchObject({ unknownVerdicts: 1, complete: false });
    expect(await reviewOn(t, 'prod', deployment('web'))).toMatchObject({
      decision: 'allowed',
      pods: { decision: 'unknown' },
    });
    const env = { GATEHOUSE_URL: t.viewer.url, GATEHOUSE_TOKEN: t.viewer.token };
    expect((await shell.run('review -c prod --fail-on denied-pods', env, stream(deployment('web')))).exit).toBe(3);
  });
});

describe('a changed parameter', () => {
  const OURS = 'registry.example.com/';
  const loosened = (parameter: string) => ({
    policySet: 'security',
    kind: 'Registries',
    name: 'trusted-registries',
    message: `its parameter "${parameter}" changes, which allows objects that were denied`,
    clusters: 1,
    exampleClusters: ['prod'],
    evaluated: true,
  });
  const looseningsOf = async ({ number }: any) => (await t.viewer.post('plans', { change: number })).loosenings;

  it('denies nothing anew by rewording a message, and is a loosening only if it frees an object', async () => {
    await t.snapshotCluster('prod', {}, shop(stray, pod('other', 'quay.io/app:1'), pod('third', 'ghcr.io/app:1')));
    await t.release('security', registries());
    await evaluated(t);
    const widened = await t.propose('security', registries([OURS, 'quay.io/']));
    expect(await impactOf(t, widened)).toMatchObject({ newViolations: 2, resolvedViolations: 3, newDenials: 0 });
    expect(await looseningsOf(widened)).toEqual([loosened('allowed')]);
    expect(await looseningsOf(await t.propose('security', registries([OURS, 'unused.example.com/'])))).toEqual([]);

    const narrowed = registryConstraint([OURS, 'unused.example.com/']) as any;
    narrowed.spec.match.excludedNamespaces = ['shop'];
    const found = await looseningsOf(await t.propose('security', stream(registryTemplate, narrowed)));
    expect(found.map(({ evaluated }: any) => evaluated)).toEqual([undefined]);
  });

  it('is told from the others that change with it, on a workload without Pods', async () => {
    const template = structuredClone(registryTemplate) as any;
    template.spec.crd.spec.validation.openAPIV3Schema.properties.note = { type: 'string' };
    const version = (allowed: string[], note: string) => {
      const { spec, ...constraint } = registryConstraint();
      return stream(template, { ...constraint, spec: { ...spec, parameters: { allowed, note } } });
    };
    await t.snapshotCluster('prod', {}, shop(deployment('web', 'quay.io/app:1')));
    await t.release('security', version([OURS], 'a'));
    expect(await looseningsOf(await t.propose('security', version([OURS, 'quay.io/'], 'b')))).toEqual([
      loosened('allowed'),
    ]);
  });
});

it("reviews a workload's Pods beside the workload, and fails on them when asked to", async () => {
  await t.snapshotCluster('prod', {}, shop());
  await t.release('security', registries());
  const manifests = stream(deployment('good'), pod('bare'), deployment('bad', 'docker.io/app:1'));
  const { decision, podsDecision, results } = await t.viewer.post('review?cluster=prod', manifests);
  expect([decision, podsDecision]).toEqual(['allowed', 'denied']);
  expect(results.map(({ pods }: any) => pods?.decision)).toEqual(['allowed', undefined, 'denied']);

  const env = { GATEHOUSE_URL: t.viewer.url, GATEHOUSE_TOKEN: t.viewer.token };
  expect(await shell.run('review -c prod', env, manifests)).toMatchObject({
    exit: 0,
    stdout: expect.stringContaining('  its Pods: denied\n    deny [trusted-registries] docker.io/app:1 is not from'),
    stderr: expect.stringMatching(/^Warning: the Pods of .*bad would be denied\.\n$/),
  });
  expect((await shell.run('review -c prod --fail-on denied-pods', env, manifests)).exit).toBe(2);
});
