import { exampleFiles } from '@gatehouse/demo';
import type { Lab } from '@gatehouse/lab';
import { printYaml } from '@gatehouse/manifests';
import type { KubeObject } from '@gatehouse/protocol';
import { eventually } from '@gatehouse/testing';
import { allPages, type Fleet, startFleet } from './fleet.fixture.js';
import {
  annotator,
  configMap,
  constraint,
  createAll,
  forAll,
  live,
  namespace,
  pathOf,
  template,
  tryCreate,
} from './policies.fixture.js';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';

let fleet: Fleet;
beforeAll(async () => void (fleet = await startFleet()));
afterAll(() => fleet.stop());

const only = (env: string) => ({ matchLabels: { env } });
const onBoth = <T>(each: (lab: Lab) => Promise<T>) => Promise.all(fleet.labs.map(each));
const actions = (rule: KubeObject) => onBoth(async (lab) => (await live(lab, rule))?.spec.enforcementAction);

async function release(policySet: string, objects: KubeObject[], change?: object) {
  const { number } = await fleet.tenant.release(policySet, printYaml(objects), change);
  return fleet.tenant.reaches(number, 'RELEASED');
}

async function retire(policySet: string) {
  const { author, approver, reaches } = fleet.tenant;
  const { number } = await author.post('changes', { title: 'Retire', policySet, retire: true });
  await reaches(number, 'IN_REVIEW');
  await approver.post(`changes/${number}/approvals`, {});
  await reaches(number, 'RELEASED', 'SUPERSEDED');
}

it('takes a policy set from upload through approval into both clusters, and brings their violations back', async () => {
  const { tenant, hub } = fleet;
  const match = { kinds: [{ apiGroups: [''], kinds: ['Namespace'] }] };
  const rule = constraint('K8sRequiredLabels', 'ns-must-have-gk', { match, parameters: { labels: ['gatekeeper'] } });
  const policies = [template('K8sRequiredLabels'), rule, annotator('owner', match)];

  const change = await tenant.propose('baseline', printYaml(policies));
  expect(change.state).toBe('IN_REVIEW');
  await tenant.author.request('post', `changes/${change.number}/approvals`, {}).expect(403);
  await fleet.settled();
  for (const policy of policies) expect(await onBoth((lab) => live(lab, policy))).toEqual([undefined, undefined]);

  await tenant.approver.post(`changes/${change.number}/approvals`, {});
  await tenant.reaches(change.number, 'RELEASED');
  await onBoth(async (lab) => {
    const denied = await tryCreate(lab, namespace('bare'));
    expect(denied.body.message).toContain('[ns-must-have-gk] you must provide labels: {"gatekeeper"}');
    const admitted = await tryCreate(lab, namespace('labelled', { gatekeeper: 'yes' }));
    expect(admitted.body.metadata.annotations).toEqual({ owner: 'platform' });
  });

  const query = `query ($tenant: String!) {
    tenant(name: $tenant) {
      violations(first: 50, filter: { clusterSelector: "env=prod" }) { nodes { message cluster { name } resource { name } } }
    }
  }`;
  const unlabelled = ['default', 'gatekeeper-system', 'kube-node-lease', 'kube-public', 'kube-system'];
  await eventually(async () => {
    const { nodes } = (await tenant.viewer.graphql(query, { tenant: tenant.name })).tenant.violations;
    expect(nodes.map(({ resource }) => resource.name).sort()).toEqual(unlabelled);
    expect(nodes[0]).toMatchObject({ message: 'you must provide labels: {"gatekeeper"}', cluster: { name: 'prod' } });
  });
  const other = await hub.createTenant();
  expect((await other.admin.graphql(query, { tenant: other.name })).tenant.violations.nodes).toEqual([]);
  await expect(other.admin.graphql(query, { tenant: tenant.name })).rejects.toThrow(/no tenant/i);

  await retire('baseline');
  for (const policy of policies) expect(await onBoth((lab) => live(lab, policy))).toEqual([undefined, undefined]);
});

describe('a rollout', () => {
  const code = template('Staged');
  const rule = constraint('Staged', 'staged');
  const canaryFirst = (wave: object) => ({ waves: [{ selector: only('canary'), ...wave }] });

  it('reaches the canary as a warning first, and after the soak both clusters as written', async () => {
    const { tenant } = fleet;
    const rollout = canaryFirst({ enforcementOverride: 'warn', soakSeconds: 4 });
    const { number } = await tenant.release('staged', printYaml([code, rule]), { rollout });
    await eventually(async () => expect(await actions(rule)).toEqual(['warn', undefined]));
    await tenant.reaches(number, 'RELEASED');
    expect(await actions(rule)).toEqual(['deny', 'deny']);
  });

  it('halts on new violations in its first wave, and rolls back in one step', async () => {
    const { tenant } = fleet;
    await fleet.canary.api.apply([namespace('staged'), configMap('staged', 'settings', { team: 'a' })]);
    const stricter = constraint('Staged', 'staged', { parameters: { labels: ['team', 'cost-center'] } });
    const labels = () => onBoth(async (lab) => (await live(lab, rule)).spec.parameters.labels.length);
    const rollout = { ...canaryFirst({ soakSeconds: 600 }), maxNewViolations: 0 };
    const { number } = await tenant.release('staged', printYaml([code, stricter]), { rollout });

    expect((await tenant.reaches(number, 'HALTED')).haltReason).toContain('New violations have reached 1');
    await eventually(async () => expect(await labels()).toEqual([2, 1]));
    await tenant.approver.post(`changes/${number}/rollback`, {});
    await tenant.reaches(number, 'ROLLED_BACK');
    await eventually(async () => expect(await labels()).toEqual([1, 1]));
    await fleet.settled();
  });

  it('rolls back by itself when a cluster cannot take it', async () => {
    const { tenant, canary } = fleet;
    const [taken, added] = [constraint('Staged', 'taken'), constraint('Staged', 'added')];
    await canary.api.apply([constraint('Staged', 'taken', { enforcementAction: 'dryrun' })]);
    const rollout = { ...canaryFirst({}), autoRollback: true };
    const { number } = await tenant.release('staged', printYaml([code, rule, taken, added]), { rollout });

    expect((await tenant.reaches(number, 'ROLLED_BACK')).haltReason).toContain('Sync failed on canary');
    await fleet.settled();
    expect(await actions(added)).toEqual([undefined, undefined]);
    expect(await actions(taken)).toEqual(['dryrun', undefined]);
    await canary.api.request('DELETE', pathOf(taken));
  });
});

it('puts a hand-deleted constraint back within 10 seconds, and records it', async () => {
  const rule = constraint('Guarded', 'guarded');
  await release('guarded', [template('Guarded'), rule]);
  await onBoth((lab) => lab.api.request('DELETE', pathOf(rule)));
  await eventually(async () => expect(await actions(rule)).toEqual(['deny', 'deny']), 10);
  await eventually(async () => {
    const drift = { name: 'guarded', type: 'DELETED', repaired: true };
    expect((await fleet.tenant.viewer.get('drift')).items).toMatchObject([drift, drift]);
  });
});

it("imports a cluster's own policies and adopts them with no gap in enforcement", async () => {
  const { tenant, canary } = fleet;
  const [code, rule] = [template('Legacy'), constraint('Legacy', 'legacy')];
  const probe = async () => (await tryCreate(canary, configMap('legacy', 'probe'))).status;
  await canary.api.apply([namespace('legacy'), code]);
  await eventually(() => canary.api.kubectl(['apply', '-f', '-'], JSON.stringify(rule)));
  await eventually(async () => {
    expect(await probe()).toBe(403);
    const { items } = await tenant.viewer.get('clusters/canary/foreign-policies');
    expect(items.map(({ kind }) => kind).sort()).toEqual(['ConstraintTemplate', 'Legacy']);
  });
  const before = await Promise.all([code, rule].map((object) => live(canary, object)));

  const answers = new Set<number>();
  let adopted = false;
  const probing = (async () => {
    while (!adopted) answers.add(await probe());
  })();
  try {
    const { number: version } = await tenant.author.post('clusters/canary/import', { policySet: 'legacy' });
    const { number } = await tenant.author.post('changes', { title: 'Adopt', policySet: 'legacy', version });
    await tenant.reaches(number, 'IN_REVIEW');
    await tenant.approver.post(`changes/${number}/approvals`, {});
    await tenant.reaches(number, 'RELEASED');
  } finally {
    adopted = true;
    await probing;
  }

  expect(answers).toEqual(new Set([403]));
  for (const object of before) {
    const { uid, generation, labels } = (await live(canary, object)).metadata;
    expect(object.metadata).toMatchObject({ uid, generation });
    expect(labels).toHaveProperty(['gatehouse.dev/owner']);
  }
  expect((await tenant.viewer.get('clusters/canary/foreign-policies')).items).toEqual([]);
  expect(await actions(rule)).toEqual(['deny', 'deny']);
});

it("previews a stricter policy, needs two approvers for it, and Gatekeeper's audit then finds exactly what was predicted", async () => {
  const { tenant } = fleet;
  const code = template('Previewed');
  const maps = [
    configMap('previewed', 'bare'),
    configMap('previewed', 'half', { team: 'a' }),
    configMap('previewed', 'whole', { team: 'a', 'cost-center': 'b' }),
  ];
  await onBoth((lab) => lab.api.apply([namespace('previewed'), ...maps]));
  await fleet.prod.api.apply([configMap('previewed', 'only-in-prod', { team: 'a' })]);
  await release('previewed', [code, constraint('Previewed', 'previewed')]);
  await eventually(async () =>
    expect((await tenant.viewer.get('violations?constraints=previewed')).totalCount).toBe(2),
  );
  await tenant.admin.post('approval-rules', { name: 'two', policySet: 'previewed', approvals: 2 });

  const stricter = constraint('Previewed', 'previewed', { parameters: { labels: ['team', 'cost-center'] } });
  const { number } = await tenant.propose('previewed', printYaml([code, stricter]));
  const evaluation = await tenant.viewer.get(`changes/${number}/evaluation`);
  const findings = await allPages(tenant.viewer, `evaluations/${evaluation.number}/entries?types=NEW&types=UNCHANGED`);
  const predicted = findings.map(({ cluster, resource, message }) => `${cluster} ${resource.name} ${message}`).sort();
  expect(predicted).toHaveLength(5);

  expect((await tenant.approver.post(`changes/${number}/approvals`, {})).state).toBe('IN_REVIEW');
  await tenant.admin.post(`changes/${number}/approvals`, {});
  await tenant.reaches(number, 'RELEASED');
  await eventually(async () => {
    const audits = await onBoth(async (lab) => (await live(lab, stricter)).status.violations);
    const audited = ['canary', 'prod'].flatMap((cluster, index) =>
      audits[index].map(({ name, message }) => `${cluster} ${name} ${message}`),
    );
    expect(audited.sort()).toEqual(predicted);
  });
});

it("lets an exempted namespace's Pod in until the exemption expires", async () => {
  const { tenant } = fleet;
  const spec = { containers: [{ name: 'app', image: 'app' }] };
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'app', namespace: 'old-apps' }, spec };
  const match = { kinds: [{ apiGroups: [''], kinds: ['Pod'] }], namespaces: ['old-*'] };
  const answers = () => onBoth(async (lab) => (await tryCreate(lab, pod)).status);
  await onBoth((lab) => lab.api.apply([namespace('old-apps')]));
  await release('pods', [template('PodLabels'), constraint('PodLabels', 'pod-labels', { match })]);
  expect(await answers()).toEqual([403, 403]);

  const expiresAt = new Date(Date.now() + 15_000);
  const request = { constraint: { name: 'pod-labels' }, namespaces: ['old-apps'], reason: 'Migrating', expiresAt };
  const { number } = await tenant.author.post('exemptions', request);
  await tenant.reaches(number, 'IN_REVIEW');
  expect(await answers()).toEqual([403, 403]);
  await tenant.approver.post(`changes/${number}/approvals`, {});
  await eventually(async () => expect(await answers()).toEqual([201, 201]));

  await eventually(async () => expect(await answers()).toEqual([403, 403]));
  expect(Date.now()).toBeGreaterThanOrEqual(expiresAt.getTime());
  expect((await tenant.viewer.get(`exemptions/${number}`)).state).toBe('EXPIRED');
});

it("lists all of 500 violations, agrees with Gatekeeper's total, and resolves each once it is fixed", async () => {
  const { tenant } = fleet;
  const maps = Array.from({ length: 500 }, (_, index) => configMap('crowd', `map-${index}`));
  const rule = constraint('Crowd', 'crowd');
  const listed = async (cluster: string, state: string) =>
    (await allPages(tenant.viewer, `violations?constraints=crowd&clusters=${cluster}&states=${state}`))
      .map(({ resource }) => resource.name)
      .sort();
  const names = (objects: KubeObject[]) => objects.map(({ metadata }) => metadata.name).sort();
  const expectOpen = (open: KubeObject[]) =>
    eventually(async () => {
      const { items } = await tenant.viewer.get('compliance?constraints=crowd');
      expect(items).toMatchObject(
        Array(2).fill({ openViolations: open.length, auditTotal: open.length, agrees: true }),
      );
      for (const cluster of ['canary', 'prod']) expect(await listed(cluster, 'OPEN')).toEqual(names(open));
    }, 90);
  const fix = (objects: KubeObject[]) =>
    onBoth((lab) =>
      forAll(objects, (object) => lab.api.request('PATCH', pathOf(object), { metadata: { labels: { team: 'a' } } })),
    );

  await onBoth(async (lab) => {
    await lab.api.apply([namespace('crowd')]);
    await createAll(lab, maps);
  });
  await release('crowd', [template('Crowd'), rule]);
  await expectOpen(maps);
  expect((await live(fleet.canary, rule)).status.violations).toHaveLength(20);

  await fix(maps.slice(0, 100));
  await expectOpen(maps.slice(100));
  await fix(maps.slice(100));
  await expectOpen([]);
  for (const cluster of ['canary', 'prod']) expect(await listed(cluster, 'RESOLVED')).toEqual(names(maps));
});

it("takes in Gatekeeper's own log of those 500, and knows that a sampled one is not whole", async () => {
  const { tenant, canary } = fleet;
  const lines = readFileSync(join(canary.folder, 'gatekeeper.log'), 'utf8').split('\n');
  // Gatekeeper logs 100 lines of one message a second, and after that every hundredth.
  const total = lines.find((line) => line.includes('"constraint_violations":"500"'));
  const run = lines.filter((line) => line.includes(`"audit_id":"${JSON.parse(total!).audit_id}"`));
  const logged = run.filter((line) => line.includes('violation_audited') && line.includes('"constraint_name":"crowd"'));
  await tenant.snapshotCluster('from-log');
  onTestFinished(() => tenant.admin.delete('clusters/from-log'));

  await tenant.admin.post('clusters/from-log/audit-log', run.join('\n'));
  await eventually(async () => {
    const { items } = await tenant.viewer.get('compliance?clusters=from-log&constraints=crowd');
    expect(items).toMatchObject([{ auditTotal: 500, openViolations: logged.length, truncated: logged.length < 500 }]);
  }, 10);
});

it('counts as Gatekeeper does for every starter policy, on workloads that a real controller expands', async () => {
  const { tenant } = fleet;
  const labels = { app: 'shop' };
  const container = { name: 'app', image: 'nginx:latest', securityContext: { privileged: true } };
  const spec = {
    replicas: 2,
    selector: { matchLabels: labels },
    template: { metadata: { labels }, spec: { containers: [container] } },
  };
  const deployment = { apiVersion: 'apps/v1', kind: 'Deployment', metadata: { name: 'shop', namespace: 'shop' }, spec };
  await onBoth(async (lab) => {
    await lab.api.apply([namespace('shop'), deployment]);
    await eventually(async () =>
      expect((await lab.api.request<any>('GET', '/api/v1/namespaces/shop/pods')).body.items).toHaveLength(2),
    );
  });
  await tenant.reaches((await tenant.release('starter', exampleFiles('policies'))).number, 'RELEASED');

  await eventually(async () => {
    const pairs = await allPages(tenant.viewer, 'compliance?policySets=starter');
    expect(pairs.filter(({ agrees }) => !agrees)).toEqual([]);
    expect(pairs.filter(({ auditTotal }) => auditTotal > 0).length).toBeGreaterThan(4);
  });
  const ofPods = await allPages(tenant.viewer, 'violations?namespaces=shop&kinds=Pod');
  expect(new Set(ofPods.map(({ workload }) => `${workload.kind}/${workload.name}`))).toEqual(
    new Set(['Deployment/shop']),
  );
});

it('carries on with a rotated token, and on deregistering leaves or removes the policies as asked', async () => {
  const { tenant, agent, canary, prod } = fleet;
  const [code, rule] = [template('Last'), constraint('Last', 'last')];
  const { token } = await tenant.admin.post('clusters/canary/token', {});
  await eventually(() => expect(agent.output()).toContain('The hub refused the token'));
  agent.setToken(token);
  await release('last', [code, rule]);
  expect(agent.output()).not.toContain(token);

  await tenant.admin.delete('clusters/canary?policies=remove');
  await tenant.admin.delete('clusters/prod?policies=leave');
  await eventually(async () => expect((await tenant.viewer.get('clusters')).items).toEqual([]));
  expect(await canary.api.kubectl(['get', 'constrainttemplates', '--output=name'])).toBe('');
  expect((await live(prod, rule)).spec.enforcementAction).toBe('deny');
  expect(await agent.stop()).toBe(0);
});
