import { describe, expect, it, vi } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { NotificationService } from '@gatehouse/notifications';
import { eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { ViolationStatsReader } from '@gatehouse/violations';
import {
  agentCluster,
  auditEntry,
  evaluated,
  listed,
  needs,
  newTenant,
  pod,
  policies,
  upload,
} from './fleet-data.fixture.js';

const allowing = (...registries: string[]) => `apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: { name: allowedregistries }
spec:
  crd:
    spec:
      names: { kind: AllowedRegistries }
      validation:
        openAPIV3Schema: { type: object, properties: { registries: { type: array, items: { type: string } } } }
  targets:
    - target: admission.k8s.gatekeeper.sh
      rego: |
        package registries
        violation[{"msg": msg}] {
          image := input.review.object.spec.containers[_].image
          not strings.any_prefix_match(image, input.parameters.registries)
          msg := sprintf("%v is from none of %v", [image, input.parameters.registries])
        }
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: AllowedRegistries
metadata: { name: registries }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  parameters: { registries: ${JSON.stringify(registries)} }
`;

const podFrom = (name: string) => ({ ...pod(name), spec: { containers: [{ name, image: `${name}.example/app` }] } });

async function ages(t: Tenant, query = '') {
  await evaluated(t);
  const { items } = await t.viewer.get(`violations?${query}`);
  return Object.fromEntries(items.map(({ resource, violatingSince }: any) => [resource.name, violatingSince]));
}

describe('a violation whose message changes', () => {
  it('keeps its age, so that allowing one more registry passes a gate that allowing one less does not', async () => {
    const t = await newTenant();
    await t.snapshotCluster('c', {}, printYaml(['a', 'b', 'c', 'own'].map(podFrom)));
    await t.reaches((await t.release('base', allowing('own.example/'))).number, 'RELEASED');
    const before = await ages(t);
    expect(Object.keys(before).sort()).toEqual(['a', 'b', 'c']);

    const gated = { rollout: { maxNewViolations: 0, autoRollback: true } };
    const wider = await t.release('base', allowing('own.example/', 'c.example/'), gated);
    expect(await t.reaches(wider.number, 'RELEASED', 'ROLLED_BACK', 'HALTED')).toMatchObject({ state: 'RELEASED' });
    expect(await ages(t)).toEqual({ a: before.a, b: before.b });
    const [{ message, firstSeenAt }] = (await t.viewer.get('violations?nameSearch=a')).items;
    expect([message, firstSeenAt > before.a]).toEqual([expect.stringContaining('c.example/'), true]);

    const narrower = await t.release('base', allowing('own.example/'), gated);
    expect(await t.reaches(narrower.number, 'RELEASED', 'ROLLED_BACK', 'HALTED')).toMatchObject({
      state: 'ROLLED_BACK',
    });

    await upload(t, 'c', [podFrom('a')]);
    await evaluated(t);
    await upload(t, 'c', [podFrom('a'), podFrom('b')]);
    const after = await ages(t);
    expect([after.a, after.b > before.b]).toEqual([before.a, true]);
  });

  it("is not new to a gate or a webhook, whether Gatekeeper's audit is ahead of our evaluation or behind it", async () => {
    const hub = await sharedHub();
    const t = await newTenant();
    await t.release('base', policies(needs('team')));
    const entries = (suffix: string, ...names: string[]) => ({
      'needs-team': { entries: names.map((name) => auditEntry(name, `needs the label team${suffix}`)) },
    });
    const both = await agentCluster(t, 'both');
    const auditOnly = await agentCluster(t, 'audit-only', { inventory: { enabled: false } });
    await both.send(['a', 'b', 'c'].map((name) => pod(name)));
    await evaluated(t);
    for (const agent of [both, auditOnly]) await agent.audit(entries('', 'a', 'b', 'c'));
    const before = [await ages(t, 'cluster=both'), await ages(t, 'cluster=audit-only')];

    const clusters = await hub.sql(
      'SELECT c.id, tenant_id FROM clusters c JOIN tenants t ON t.id = tenant_id WHERE t.name = $1',
      [t.name],
    );
    const scope = { clusterIds: clusters.map(({ id }) => id), policySets: ['base'], since: new Date() };
    const countNew = () =>
      hub.runtime.db.inTenant(clusters[0].tenant_id, (tx) => hub.api.get(ViolationStatsReader).countNew(tx, scope));
    const notified = vi.spyOn(hub.api.get(NotificationService), 'onViolations');

    for (const agent of [both, auditOnly]) await agent.audit(entries('!', 'a', 'b'));
    expect(await listed(t, 'search=!')).toHaveLength(4);
    expect([await countNew(), notified.mock.calls.length]).toEqual([0, 0]);

    await both.send([pod('c', { team: 'x' })]);
    await eventually(async () => expect(await listed(t, 'nameSearch=c')).toEqual([]));
    await both.audit(entries('', 'a', 'b', 'c'));
    expect(await listed(t, 'nameSearch=c')).toEqual(['c needs-team']);
    expect(await countNew()).toBe(0);
    expect([await ages(t, 'cluster=both'), await ages(t, 'cluster=audit-only')]).toMatchObject(
      before.map(({ a, b }) => ({ a, b })),
    );

    await auditOnly.audit(entries('!', 'a', 'b', 'new'));
    expect(await countNew()).toBe(1);
    expect(notified.mock.lastCall?.[2]).toMatchObject([{ name: 'new' }]);
    notified.mockRestore();
  });
});
