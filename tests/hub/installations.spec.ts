import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually, type Tenant } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';
import { evaluated, namespace, newTenant } from './fleet-data.fixture.js';
import { desired, scriptedAgent, versionsOn } from './fleet.fixture.js';
import { deployment, mirror, pod, registries, registryConstraint, registryTemplate, shop } from './plans.fixture.js';
import { connectedCluster, impactOf, reviewOn, stream, withRego, withTarget } from './predictions.fixture.js';

let t: Tenant;
const shell = createShell();
beforeEach(async () => {
  t = await newTenant();
});
afterAll(shell.remove);

const stray = pod('stray', 'docker.io/app:1');

describe('an older Gatekeeper', () => {
  const running = (gatekeeper?: string) => ({ versions: { kubernetes: 'v1.36.3', gatekeeper } });
  const READS_NAMESPACE = stream(
    withRego('violation[{"msg": "closed"}] { input.review.namespaceObject.metadata.name == "shop" }'),
    registryConstraint(),
  );
  const TOO_OLD =
    'ConstraintTemplate/registries reads namespaceObject, which needs Gatekeeper 3.22; the cluster runs 3.21.';
  const messages = async () => {
    await evaluated(t);
    return (await t.viewer.get('violations')).items.map(({ message }: any) => message);
  };

  it('is predicted with Rego where it would not run CEL, until it is upgraded', async () => {
    const both = withTarget({
      rego: 'package registries\nviolation[{"msg": "by Rego"}] { true }',
      code: [{ engine: 'K8sNativeValidation', source: { validations: [{ expression: 'false', message: 'by CEL' }] } }],
    });
    const agent = await connectedCluster(t, 'old', [namespace('shop'), stray], running('v3.16.3'));
    const change = await t.propose('security', stream(both, registryConstraint()));
    const { evaluation } = await impactOf(t, change);
    expect((await t.viewer.get(`evaluations/${evaluation}/entries`)).items).toMatchObject([{ message: 'by Rego' }]);
    await t.approver.post(`changes/${change.number}/approvals`);
    expect((await reviewOn(t, 'old', stray)).violations).toMatchObject([{ message: 'by Rego' }]);
    expect(await messages()).toEqual(['by Rego']);

    await agent.confirm(running('v3.17.0'));
    expect(await messages()).toEqual(['by CEL']);
  });

  it('fails the checks of a change, and keeps a release from a later joiner until it is upgraded', async () => {
    await (await scriptedAgent(t, 'old', { age: 'old' })).confirm(running('v3.21.1'));
    expect(await t.propose('security', READS_NAMESPACE)).toMatchObject({
      state: 'FAILED',
      failures: [`On old: ${TOO_OLD}`],
    });
    await t.release('security', READS_NAMESPACE, { selector: { matchLabels: { age: 'new' } } });

    const joiner = await scriptedAgent(t, 'joiner', { age: 'new' });
    expect(await versionsOn(t, 'joiner')).toEqual({ security: expect.any(Number) });
    await joiner.confirm(running('v3.21.1'));
    expect((await joiner.fetch()).manifests).toEqual([]);
    await joiner.report('FAILED', { ...running(), cause: 'forbidden' });
    await joiner.confirm(running('v3.21.2'));
    expect(await t.viewer.get('clusters/joiner')).toMatchObject({
      status: { state: 'WITHHELD' },
      needsChange: [expect.stringContaining(TOO_OLD)],
    });

    await joiner.confirm(running('v3.22.0'));
    expect((await joiner.fetch()).manifests).toHaveLength(2);
    expect((await t.viewer.get('clusters/joiner')).needsChange).toEqual([]);
  });

  it('keeps what it has confirmed, where a rule that never fires is allowed and not compliant', async () => {
    const agent = await connectedCluster(t, 'old', [namespace('shop'), stray], running());
    await t.propose('security', READS_NAMESPACE);
    await t.approver.post('changes/1/approvals');
    await agent.confirm(running());
    expect(await messages()).toEqual(['closed']);

    await agent.confirm(running('v3.21.1'));
    expect((await agent.fetch()).manifests).toHaveLength(2);
    expect((await reviewOn(t, 'old', stray)).decision).toBe('allowed');
    expect(await messages()).toEqual([]);
    await eventually(async () =>
      expect((await t.viewer.get('compliance')).items).toMatchObject([{ status: 'UNKNOWN', reason: TOO_OLD }]),
    );
    expect((await t.propose('mirror', mirror)).state).toBe('IN_REVIEW');
  });

  it('is named by lint, with the place', async () => {
    shell.write('policies/rule.json', READS_NAMESPACE);
    expect((await shell.run('lint -f policies --gatekeeper-version v3.22.1')).exit).toBe(0);
    expect(await shell.run('lint -f policies --gatekeeper-version 3.21')).toMatchObject({
      exit: 1,
      stdout: expect.stringMatching(
        /rule\.json:1.* reads namespaceObject, which needs Gatekeeper 3\.22: .*gatekeeper-too-old/,
      ),
    });
    expect((await shell.run('lint -f policies --gatekeeper-version 3.9')).stderr).toContain(
      '"3.9" is not 3.15 or newer',
    );
  });
});

it('denies nothing in a namespace that the webhook skips, and evaluates again when that changes', async () => {
  const webhookFor = (namespaceSelector: object) => {
    const settings = { failurePolicy: 'Fail', namespaceSelector, filtersRequests: false };
    return { webhook: { validating: settings, mutating: settings, unseen: [] } };
  };
  const objects = [namespace('shop'), stray, deployment('web', 'docker.io/app:1')];
  const agent = await connectedCluster(t, 'prod', objects, webhookFor({ matchLabels: { checked: 'yes' } }));
  const change = await t.propose('security', registries());
  expect(await impactOf(t, change)).toMatchObject({ newViolations: 1, newDenials: 0, deniedWorkloads: 0 });
  const review = async () => (await t.viewer.post('review?cluster=prod&policySet=security', stream(stray))).decision;
  expect(await review()).toBe('allowed');

  await agent.confirm(webhookFor({}));
  expect(await review()).toBe('denied');
  await eventually(async () => expect(await impactOf(t, change)).toMatchObject({ newDenials: 1, deniedWorkloads: 1 }));
});

describe('a snapshot cluster', () => {
  const upload = (...objects: object[]) => t.admin.put('clusters/vault/inventory', shop(...objects));
  const verification = async () => (await t.viewer.get('clusters/vault')).status.verification;
  const objects = async () =>
    (await t.viewer.get('clusters/vault/sync-status')).items.map((one: any) => [
      one.name,
      one.verification,
      one.message,
    ]);

  it('counts at once, and is verified only by a snapshot that holds what it should enforce now', async () => {
    await t.snapshotCluster('vault', {}, shop());
    await t.release('security', registries());
    expect(await t.viewer.get('changes/1/rollout')).toMatchObject({ state: 'RELEASED', confirmed: 1, notVerified: 1 });
    expect((await t.viewer.get('assignments')).items).toMatchObject([
      { state: 'CONFIRMED', verification: 'NOT_VERIFIED' },
    ]);
    const env = { GATEHOUSE_URL: t.admin.url, GATEHOUSE_TOKEN: t.admin.token };
    expect((await shell.run('clusters list', env)).stdout).toMatch(/vault +NOT_VERIFIED/);

    const [template, constraint] = await desired(t, 'vault');
    await upload(template);
    expect(await verification()).toBe('NOT_VERIFIED');
    const asStored = { ...constraint, spec: { ...constraint.spec, enforcementAction: 'deny' }, status: { byPod: [] } };
    await upload(template, asStored);
    expect(await verification()).toBe('VERIFIED');
    expect((await t.viewer.get('changes/1/rollout')).notVerified).toBe(0);

    const edited = shop(template, registryConstraint(['docker.io/']));
    expect((await shell.run('clusters snapshot vault', env, edited)).stderr).toContain(
      'Differs: Registries/trusted-registries: The snapshot differs in spec.parameters.allowed[0]',
    );
    expect(await verification()).toBe('DIFFERS');

    await t.release('security', stream(registryTemplate));
    expect(await verification()).toBe('NOT_VERIFIED');
    await upload(template, asStored);
    expect(await objects()).toEqual([
      ['registries', 'VERIFIED', null],
      ['trusted-registries', 'DIFFERS', 'It is no longer desired, but the snapshot still has it'],
    ]);
    expect((await t.viewer.get('clusters/vault/foreign-policies')).items).toEqual([]);
  });

  it('has the other Gatekeeper objects of its snapshot as foreign policies, however malformed', async () => {
    await t.snapshotCluster('vault', {}, shop(deployment('web'), pod('a'), registryTemplate, registryConstraint()));
    expect((await t.viewer.get('clusters/vault/foreign-policies')).items).toHaveLength(2);
    const change = await t.propose('mirror', mirror);
    expect(await impactOf(t, change)).toMatchObject({ newlyDeniedWorkloads: 1, complete: true });

    const kinds = [
      'templates/ConstraintTemplate',
      'constraints/Registries',
      'mutations/Assign',
      'expansion/ExpansionTemplate',
      'config/Config',
      'syncset/SyncSet',
    ];
    const malformed = kinds.flatMap((text) => {
      const [group, kind] = text.split('/');
      const specs = [undefined, 5, { targets: [null], match: [7], applyTo: 'x', gvks: [null], parameters: '\0' }];
      return specs.map((spec, index) => ({
        apiVersion: `${group}.gatekeeper.sh/v1`,
        kind,
        metadata: { name: index === 2 ? 'config' : `x${index}` },
        spec,
      }));
    });
    await upload(deployment('web'), pod('a'), ...malformed);
    await eventually(async () =>
      expect(await impactOf(t, change)).toMatchObject({ deniedWorkloads: 0, complete: false }),
    );
    expect((await reviewOn(t, 'vault', pod('a'))).decision).toBe('unknown');
  });
});
