import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { objectKey } from '@gatehouse/protocol';
import { eventually, type Hub, startHub, type Tenant } from '@gatehouse/testing';
import { CheckScheduleJob, FleetCountsJob, PolicyEvaluator } from '@gatehouse/violations';
import { startWorker } from '@gatehouse/worker-app';
import { auditEntry, evaluated, listed, needs, pod, policies, reporter } from './fleet-data.fixture.js';
import { scriptedAgent } from './fleet.fixture.js';
import {
  constraintsOf,
  countBy,
  findingsOf,
  manifestsOf,
  NAMESPACES,
  objectMakers,
  type Policy,
  seeded,
} from './violation-model.fixture.js';

const SEEDS = (process.env.TEST_SEEDS ?? '1').split(',').map(Number);
const ROUNDS = 14;

let hub: Hub;
let worker: Awaited<ReturnType<typeof startWorker>>;

beforeAll(async () => {
  hub = await startHub({ worker: false, env: { GATEHOUSE_LOG_LEVEL: 'silent' } });
  worker = await startWorker(hub.runtime);
});
afterAll(async () => {
  await worker.close();
  await hub.stop();
});

async function withoutWorker(work: () => Promise<unknown>) {
  await worker.close();
  await work();
  worker = await startWorker(hub.runtime);
}

async function connect(t: Tenant, name: string) {
  const { client, confirm } = await scriptedAgent(t, name);
  return { name, confirm, ...reporter(client), objects: new Map<string, any>() };
}
type Cluster = Awaited<ReturnType<typeof connect>>;

async function checkMetrics() {
  const text = await hub.runtime.metrics.metrics();
  const series = [...text.matchAll(/^gatehouse_violation_\w+_total\{\w+="(.*)"\} (\d+)$/gm)];
  return Object.fromEntries(series.map(([, label, value]) => [label!, Number(value)]));
}

/** Has the tenant's clusters checked now. Returns by how much each series of the checks' metrics rose, if at all. */
async function check(t: Tenant) {
  const before = await checkMetrics();
  const due = await hub.sql(
    `UPDATE violation_ledgers SET next_check_at = now() - interval '1 second'
     WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1) RETURNING cluster_id`,
    [t.name],
  );
  await eventually(async () => {
    await worker.get(CheckScheduleJob).requestChecks();
    expect((await checkMetrics()).done).toBe(before.done! + due.length);
  });
  await worker.get(CheckScheduleJob).checkFleetCounts();
  const rises = Object.entries(await checkMetrics()).map(([label, value]) => [label, value - before[label]!]);
  return Object.fromEntries(rises.filter(([, rise]) => rise));
}

/** Requires all that the API says of the clusters to equal the model. Returns the unresolved violations. */
async function expectModel(t: Tenant, clusters: Cluster[], policy: Policy) {
  const all = clusters.flatMap(({ name, objects }) =>
    findingsOf([...objects.values()], policy).map((finding) => ({
      ...finding,
      cluster: name,
      state: finding.exemption ? 'EXEMPTED' : 'OPEN',
    })),
  );
  const items = async (path: string) => (await t.viewer.get(`${path}limit=1000`)).items as any[];
  const violations = await items('violations?states=OPEN,EXEMPTED&');
  const line = (one: any) =>
    [one.cluster, one.namespace, one.name, one.constraint, one.message, one.action, one.state, one.exemption].join(' ');
  const flat = ({ cluster, resource, constraint, enforcementAction: action, ...rest }: any) => ({
    ...rest,
    ...resource,
    cluster: cluster?.name ?? cluster,
    constraint: constraint?.name,
    name: resource?.name ?? rest.workload?.name,
    action,
  });
  expect(violations.map(flat).map(line).sort()).toEqual(all.map(line).sort());
  expect(violations.filter(({ sources }) => !sources.includes('EVALUATION'))).toEqual([]);

  // One grouping for each level of the clusters' counts, and for each topic of the fleet counts.
  const open = all.filter(({ state }) => state === 'OPEN');
  for (const [by, ...fields] of [
    ['CLUSTER,ENFORCEMENT_ACTION', 'cluster', 'action'],
    ['CLUSTER,KIND', 'cluster', 'kind'],
    ['CLUSTER,NAMESPACE', 'cluster', 'namespace'],
    ['CLUSTER,CONSTRAINT', 'cluster', 'constraint'],
    ['CONSTRAINT,KIND', 'constraint', 'kind'],
    ['CONSTRAINT,NAMESPACE', 'constraint', 'namespace'],
    ['CLUSTER,DAY', 'cluster'],
    ['MESSAGE', 'message'],
    ['WORKLOAD', 'namespace', 'name'],
    ['DAY'],
  ]) {
    const keyOf = (one: any) => fields.map((field) => one[field]).join(' ');
    const groups = (await items(`violations/groups?by=${by}&`)).map(flat);
    expect(
      countBy(groups, keyOf, ({ count }) => count),
      by,
    ).toEqual(countBy(open, keyOf));
  }

  const stateOf = (findings: typeof all) => {
    const openViolations = findings.filter(({ state }) => state === 'OPEN').length;
    const status = openViolations > 0 ? 'VIOLATED' : 'COMPLIANT';
    return { status, openViolations, exemptedViolations: findings.length - openViolations, reason: null };
  };
  for (const { name, objects } of clusters) {
    const own = all.filter(({ cluster }) => cluster === name);
    expect(await items(`compliance?cluster=${name}&`)).toMatchObject(
      constraintsOf(policy).map((constraint) => {
        const state = stateOf(own.filter((finding) => finding.constraint === constraint));
        return { constraint: { name: constraint }, ...state, evaluatedTotal: state.openViolations };
      }),
    );
    const failing = new Set(own.filter(({ state }) => state === 'OPEN').map((finding) => finding.name));
    expect(await items(`compliance/clusters?cluster=${name}&`)).toMatchObject([
      {
        ...stateOf(own),
        objects: objects.size,
        compliantObjects: objects.size - failing.size,
        disagreeingConstraints: 0,
      },
    ]);
  }
  return violations;
}

describe('after random inventory, audits, releases, exemptions and restarts', () => {
  it.each(SEEDS)('what is stored equals a computation from scratch (seed %i)', { timeout: 180_000 }, async (seed) => {
    const random = seeded(seed);
    const { chance, pick } = random;
    const makers = objectMakers(random);
    const t = await hub.createTenant();
    const clusters = [await connect(t, 'one'), await connect(t, 'two')];
    const policy: Policy = { action: 'deny', suffix: '', tier: true, uniqueHosts: true, exemptions: new Map() };
    const findings = ({ objects }: Cluster) => findingsOf([...objects.values()], policy);

    /** `violatingSince` by cluster, object and constraint, where that has been violated after every step since. */
    const ages = new Map<string, string>();
    function forgetBrokenAges() {
      const held = clusters.flatMap((one) =>
        findings(one).map((each) => `${one.name} ${each.name} ${each.constraint}`),
      );
      for (const key of ages.keys()) if (!held.includes(key)) ages.delete(key);
    }
    async function send(cluster: Cluster, upserts: any[], deleted: any[] = []) {
      for (const object of deleted) cluster.objects.delete(objectKey(object));
      for (const object of upserts) cluster.objects.set(objectKey(object), object);
      forgetBrokenAges();
      expect(await cluster.send(upserts, deleted)).toMatchObject({ accepted: true });
    }
    /** What Gatekeeper's audit would report now, whole or cut to two entries. */
    function auditOf(cluster: Cluster) {
      const lists = constraintsOf(policy)
        .filter((name) => name.startsWith('needs-'))
        .map((name) => {
          const entries = findings(cluster)
            .filter(({ constraint, exemption }) => constraint === name && !exemption)
            .map((one) => ({ ...auditEntry(one.name, one.message, one.namespace), enforcementAction: one.action }));
          return [name, { entries: entries.slice(0, pick([2, 20])), total: entries.length }];
        });
      return Object.fromEntries(lists);
    }
    async function finishRollout(number: number) {
      forgetBrokenAges();
      for (const cluster of clusters) await cluster.confirm();
      await t.reaches(number, 'RELEASED');
    }
    async function release() {
      await finishRollout((await t.release('base', manifestsOf(policy))).number);
    }
    async function toggleExemption(namespace: string) {
      const granted = policy.exemptions.get(namespace);
      if (policy.exemptions.delete(namespace)) return t.admin.post(`changes/${granted}/rollback`, { reason: 'Done' });
      const { number } = await t.author.post('exemptions', {
        constraint: { name: 'needs-team' },
        selector: {},
        namespaces: [namespace],
        reason: 'Migrating',
        expiresAt: new Date(Date.now() + 86_400_000),
      });
      await t.reaches(number, 'IN_REVIEW');
      await t.approver.post(`changes/${number}/approvals`, {});
      policy.exemptions.set(namespace, number);
      await finishRollout(number);
    }
    async function changeClusters(lateAudits: Map<Cluster, any>) {
      for (let step = 0; step < 8; step++) {
        const cluster = pick(clusters);
        const object = pick(makers)();
        const action = pick(['write', 'write', 'delete', 'recreate', 'recreate', 'audit', 'late audit']);
        if (action === 'audit') await cluster.audit(auditOf(cluster));
        else if (action === 'late audit') await cluster.audit(lateAudits.get(cluster));
        else {
          if (action !== 'write') await send(cluster, [], [object]);
          // A Namespace always comes back: without it, the right answer depends on what was known before.
          if (action !== 'delete' || object.kind === 'Namespace') await send(cluster, [object]);
        }
      }
    }

    await release();
    for (const cluster of clusters)
      await send(
        cluster,
        makers.map((make) => make()),
      );
    for (let round = 1; round <= ROUNDS; round++) {
      const lateAudits = new Map(clusters.map((cluster) => [cluster, auditOf(cluster)]));
      if (chance(0.25)) {
        const suffix = chance(0.6) ? ` (${round})` : policy.suffix;
        const action = pick(['deny', 'warn', 'dryrun'].filter((other) => other !== policy.action));
        Object.assign(policy, { action, suffix, tier: chance(0.7), uniqueHosts: chance(0.7) });
        await release();
      }
      if (chance(0.25)) await toggleExemption(pick(NAMESPACES));
      await (chance(0.3) ? withoutWorker(() => changeClusters(lateAudits)) : changeClusters(lateAudits));
      if (chance(0.3)) await worker.get(FleetCountsJob).addUp();

      // The agents report the kinds that a release added, and Gatekeeper's next audit follows.
      for (const cluster of clusters) await send(cluster, []);
      await evaluated(t);
      for (const cluster of clusters) await cluster.audit(auditOf(cluster));
      for (const { cluster, resource, constraint, violatingSince } of await expectModel(t, clusters, policy)) {
        // A pass may see one Ingress before a change and another after it, which can look like a break.
        if (constraint.name === 'unique-host') continue;
        const key = `${cluster.name} ${resource.name} ${constraint.name}`;
        expect(violatingSince, `${key} in round ${round}`).toBe(ages.get(key) ?? violatingSince);
        ages.set(key, violatingSince);
      }
    }
    expect(await check(t)).toEqual({ done: 2 });
  });
});

describe('one cluster', () => {
  const OPEN = ['a needs-team', 'b needs-team'];
  let t: Tenant;
  let cluster: Cluster;
  const sql = (text: string) =>
    hub.sql(text.replaceAll('OURS', `tenant_id = (SELECT id FROM tenants WHERE name = '${t.name}')`));
  const violationOf = async (name: string) => (await t.viewer.get(`violations?nameSearch=${name}`)).items[0];

  beforeAll(async () => {
    t = await hub.createTenant();
    await t.release('base', policies(needs('team')));
    cluster = await connect(t, 'c');
    await cluster.send([pod('a'), pod('b'), pod('fine', { team: 'x' })]);
    expect(await listed(t)).toEqual(OPEN);
  });

  it('keeps its violations when its inventory is switched off and on between two evaluations', async () => {
    await withoutWorker(async () => {
      for (const enabled of [false, true]) await t.admin.patch('clusters/c', { inventory: { enabled } });
      await cluster.send([pod('a')], [], 'LISTING');
    });
    expect(await listed(t)).toEqual(OPEN);
    await cluster.send([pod('b'), pod('fine', { team: 'x' })]);
    expect(await listed(t, 'state=RESOLVED')).toEqual([]);
  });

  it('has the cause of a failed evaluation logged, and is evaluated again', async () => {
    const logged = vi.spyOn(hub.runtime.log, 'error');
    const err = new Error('the engine is gone');
    vi.spyOn(worker.get(PolicyEvaluator), 'evaluate').mockRejectedValueOnce(err);
    await cluster.send([pod('c'), pod('d')]);
    expect(await listed(t)).toEqual([...OPEN, 'c needs-team', 'd needs-team']);
    expect(logged.mock.calls).toMatchObject([[{ err, cluster: 'c' }, "cannot evaluate a cluster's inventory"]]);
    vi.restoreAllMocks();
  });

  it('has its violations repaired by the check, and a wrongly resolved one keeps its age', async () => {
    const before = await violationOf('a');
    await cluster.send([], [pod('a')]);
    await evaluated(t);
    // The inventory changes without a new revision, so no pass hears of it.
    await sql(`
      UPDATE inventory_objects SET key = '/Pod/shop/a', name = 'a', body = replace(body, '"name":"c"', '"name":"a"')
        WHERE OURS AND name = 'c';
      UPDATE inventory_objects SET body = replace(body, '"labels":{}', '"labels":{"team":"x"}') WHERE OURS AND name = 'd'`);
    expect(await listed(t)).toEqual(['b needs-team', 'c needs-team', 'd needs-team']);

    expect(await check(t)).toEqual({ done: 1, violations: 3 });
    expect(await listed(t)).toEqual(OPEN);
    expect(await violationOf('a')).toMatchObject({ violatingSince: before.violatingSince });
    expect((await t.viewer.get('compliance')).items).toMatchObject([{ openViolations: 2 }]);
  });

  it('has its counts and states repaired by the check, which then finds nothing', async () => {
    const answers = () =>
      Promise.all(
        ['violations/groups?by=KIND', 'violations/groups?by=MESSAGE', 'compliance', 'compliance/unknown-verdicts'].map(
          (path) => t.viewer.get(path),
        ),
      );
    const right = await answers();
    await worker.get(FleetCountsJob).addUp();
    await sql(`
      UPDATE violation_counts SET count = 9 WHERE OURS AND grain = 1 AND state = 'OPEN';
      DELETE FROM violation_tallies WHERE OURS AND topic = 'MESSAGE' AND state = 'OPEN';
      UPDATE standings SET status = 'COMPLIANT' WHERE OURS`);
    expect(await check(t)).toEqual({ done: 1, 'cluster-counts': 1, 'fleet-counts': 1, 'compliance-states': 1 });

    await sql(`
      UPDATE inventories SET held = '{}' WHERE OURS;
      INSERT INTO unknown_verdicts (tenant_id, cluster_id, constraint_id, resource_hash, key, api_version, cause, message)
        SELECT tenant_id, cluster_id, constraint_id, 0, key, 'v1', 'timeout', ''
        FROM standings, unnest('{/Pod/shop/fine,/Pod/shop/gone}'::text[]) AS key WHERE OURS`);
    expect(await check(t)).toEqual({ done: 1, 'inventory-counts': 1, 'unknown-verdicts': 2 });
    expect(await answers()).toEqual(right);
    expect(await check(t)).toEqual({ done: 1 });
  });

  it('has no repair counted for what changes while it is checked', async () => {
    const evaluator = worker.get(PolicyEvaluator);
    const evaluate = evaluator.evaluate.bind(evaluator);
    vi.spyOn(evaluator, 'evaluate').mockImplementationOnce(async (...given) => {
      await cluster.send([], [pod('b')]);
      return evaluate(...given);
    });
    expect(await check(t)).toEqual({ done: 1 });
    expect(await listed(t)).toEqual(['a needs-team']);
    vi.restoreAllMocks();
  });

  it('takes no results from a pass that a later one has overtaken', async () => {
    const evaluator = worker.get(PolicyEvaluator);
    vi.spyOn(evaluator, 'evaluate').mockImplementationOnce(async () => {
      await sql('UPDATE violation_ledgers SET pass = pass + 1 WHERE OURS');
      await cluster.send([pod('e', { team: 'x' })]);
      return [
        { found: [{ constraint: 'NeedsLabel/needs-team', message: '', action: 'deny', occurrences: 1 }], unknowns: [] },
      ];
    });
    await cluster.send([pod('e')]);
    expect(await listed(t, 'nameSearch=e&states=OPEN,RESOLVED')).toEqual([]);
    vi.restoreAllMocks();
  });
});
