import { beforeAll, describe, expect, it } from 'vitest';
import { BundleCleanupJob } from '@gatehouse/changes';
import { printYaml } from '@gatehouse/manifests';
import { eventually, sharedHub, startHub, type Tenant } from '@gatehouse/testing';
import {
  addsLabel,
  deployment,
  evaluated,
  listed,
  namespace,
  needs,
  newTenant,
  ownedBy,
  pod,
  policies,
  replica,
} from './fleet-data.fixture.js';

async function preview(t: Tenant, content: string) {
  const version = await t.upload('base', content);
  const { number } = await t.author.post(`policy-sets/base/versions/${version}/previews`, { selector: {} });
  return eventually(async () => {
    const evaluation = await t.viewer.get(`evaluations/${number}`);
    expect(evaluation.state).toBe('SUCCEEDED');
    return evaluation.impact;
  });
}

const entries = async (t: Tenant, evaluation: number, query = '') =>
  (await t.viewer.get(`evaluations/${evaluation}/entries?limit=1000&${query}`)).items;
const lines = (items: any[]) => items.map((one) => `${one.type} ${one.resource.name} ${one.constraint?.name}`).sort();

describe('a preview', () => {
  const KEPT = needs('owner', { action: 'warn', match: { name: 'bare' } });
  const STRICTER = policies(KEPT, needs('team'), needs('tier'));
  let t: Tenant;

  beforeAll(async () => {
    t = await newTenant();
    const { template } = deployment('x').spec;
    const batch = (kind: string, name: string, rest: object, metadata = {}) => ({
      apiVersion: 'batch/v1',
      kind,
      metadata: { name, namespace: 'shop', ...metadata },
      ...rest,
    });
    const objects = [
      namespace('shop'),
      ...[deployment('web', { team: 'x' }), replica('web', 'a', { team: 'x' })],
      ...[deployment('idle', { tier: 'x' }, 0), deployment('good', { team: 'x', tier: 'x' })],
      batch('CronJob', 'nightly', { spec: { jobTemplate: { spec: { template } } } }),
      batch('Job', 'nightly-1', { spec: { template } }, ownedBy('batch/v1', 'CronJob', 'nightly')),
      batch('Job', 'done', { spec: { template }, status: { conditions: [{ type: 'Complete', status: 'True' }] } }),
      pod('bare', { tier: 'x' }),
    ];
    await t.snapshotCluster('prod', {}, printYaml(objects));
    await t.release('base', policies(KEPT, needs('team', { action: 'warn' }), needs('legacy', { action: 'dryrun' })));
    await evaluated(t);
  });

  it('sorts violations into new, resolved and unchanged, and finds the workloads whose next Pod is denied', async () => {
    const impact = await preview(t, STRICTER);
    expect(impact).toMatchObject({
      ...{ newViolations: 1, resolvedViolations: 2, unchangedViolations: 2, deniedWorkloads: 3, mutatedObjects: 0 },
      ...{ newDenials: 2, newlyDeniedWorkloads: 3, complete: true, clusters: 1, objects: 9 },
    });
    const all = await entries(t, impact.evaluation);
    expect(lines(all)).toEqual([
      ...['DENIED idle needs-team', 'DENIED nightly needs-team', 'DENIED nightly needs-tier', 'DENIED web needs-tier'],
      ...['NEW web-5d9f-a needs-tier', 'RESOLVED bare needs-legacy', 'RESOLVED web-5d9f-a needs-legacy'],
      ...['UNCHANGED bare needs-owner', 'UNCHANGED bare needs-team'],
    ]);
    expect(all.at(-1)).toMatchObject({
      constraint: { name: 'needs-team' },
      previousAction: 'warn',
      enforcementAction: 'deny',
    });

    const paged = [];
    for (let cursor = ''; cursor !== '&cursor=null';) {
      const page = await t.viewer.get(`evaluations/${impact.evaluation}/entries?limit=2${cursor}`);
      paged.push(...page.items);
      expect(page.totalCount).toBe(9);
      cursor = `&cursor=${page.nextCursor}`;
    }
    expect(paged).toEqual(all);
    expect((await t.viewer.get(`evaluations/${impact.evaluation}/entries/${all.at(-2).id}`)).yaml).toContain(
      'name: bare',
    );

    const groups = async (by: string) => (await t.viewer.get(`evaluations/${impact.evaluation}/groups?by=${by}`)).items;
    expect(await groups('CLUSTER,NAMESPACE')).toMatchObject([
      {
        cluster: 'prod',
        namespace: 'shop',
        newViolations: 1,
        resolvedViolations: 2,
        unchangedViolations: 2,
        deniedWorkloads: 3,
      },
    ]);
    expect((await groups('WORKLOAD'))[0]).toMatchObject({
      workload: { kind: 'Deployment', name: 'web' },
      newViolations: 1,
      deniedWorkloads: 1,
    });
    expect((await groups('CONSTRAINT'))[0]).toMatchObject({ constraint: { name: 'needs-tier' }, deniedWorkloads: 2 });
  });

  it('gives the same answer when stored violations cannot be used', async () => {
    const withStored = await preview(t, STRICTER);
    const hub = await sharedHub();
    const shift = (by: number) =>
      hub.sql(
        `UPDATE violation_ledgers SET inventory_revision = inventory_revision + ${by} WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
        [t.name],
      );
    await shift(-1);
    const without = await preview(t, STRICTER);
    await shift(1);
    expect(without).toEqual({ ...withStored, evaluation: without.evaluation });
    expect(lines(await entries(t, without.evaluation))).toEqual(lines(await entries(t, withStored.evaluation)));
  });

  it('mutates before it validates, and shows the diff of each mutated object', async () => {
    const impact = await preview(t, policies(needs('team'), addsLabel('team', 'platform')));
    expect(impact).toMatchObject({ deniedWorkloads: 0, mutatedObjects: 1 });
    const [entry] = await entries(t, impact.evaluation, 'type=MUTATED');
    expect(entry).toMatchObject({
      resource: { name: 'bare' },
      mutators: ['adds-team'],
      patch: [{ op: 'add', path: '/metadata/labels/team', value: 'platform' }],
    });
    expect((await t.viewer.get(`evaluations/${impact.evaluation}/entries/${entry.id}`)).diff).toMatch(
      /^\+ {4}team: platform$/m,
    );
  });

  it('predicts what is then found, and keeps its answer afterwards', async () => {
    const change = await t.propose('base', STRICTER);
    const { evaluation } = await t.viewer.get(`changes/${change.number}/impact`);
    const predicted = await entries(t, evaluation, 'types=NEW,UNCHANGED');
    await t.approver.post(`changes/${change.number}/approvals`, {});
    expect(await listed(t)).toEqual(predicted.map((one: any) => `${one.resource.name} ${one.constraint.name}`).sort());

    const next = await preview(t, policies(needs('team'), needs('tier', { suffix: '!' }), needs('zone')));
    expect(next).toMatchObject({ deniedWorkloads: 4, newlyDeniedWorkloads: 2 });
    await t.admin.put('clusters/prod/inventory', printYaml([namespace('shop'), pod('other')]));
    await evaluated(t);
    expect(await entries(t, evaluation, 'types=NEW,UNCHANGED')).toEqual(predicted);
  });
});

it('says what it could not judge, and counts every object of a cluster that is cut into shards once', async () => {
  const t = await newTenant();
  await t.snapshotCluster('empty');
  await t.snapshotCluster('headless', {}, printYaml([pod('a')]));
  await t.snapshotCluster(
    'big',
    {},
    printYaml([
      namespace('shop'),
      ...Array.from({ length: 4100 }, (_, n) => pod(`p${n}`, n % 10 ? { team: 'x' } : {})),
    ]),
  );
  const impact = await preview(
    t,
    policies(
      needs('team', { match: { namespaceSelector: { matchExpressions: [{ key: 'lax', operator: 'DoesNotExist' }] } } }),
    ),
  );
  expect(impact).toMatchObject({ newViolations: 410, unknownVerdicts: 1, complete: false, incompleteClusters: 1 });
  expect(impact.gaps).toEqual([{ reason: 'No inventory has been received.', clusters: 1, examples: ['empty'] }]);
  expect(await entries(t, impact.evaluation, 'type=UNKNOWN')).toMatchObject([
    { cluster: 'headless', cause: 'missing-namespace' },
  ]);
  expect((await t.viewer.get(`evaluations/${impact.evaluation}/clusters`)).items).toMatchObject([
    { cluster: 'big', objects: 4101, inventoryAt: expect.any(String), stale: false },
    { cluster: 'empty', inventoryAt: null },
    { cluster: 'headless', unknownVerdicts: 1 },
  ]);
  expect((await t.viewer.get(`evaluations/${impact.evaluation}`)).progress).toEqual({ done: 4101, total: 4101 });
  expect((await (await newTenant()).viewer.request('get', `evaluations/${impact.evaluation}/entries`)).status).toBe(
    404,
  );
});

it('fails a change whose suite fails, and says which case', async () => {
  const t = await newTenant();
  const cases = [{ name: 'admits-anything', object: 'pod.yaml', assertions: [{ violations: 'no' }] }];
  const suite = {
    apiVersion: 'test.gatekeeper.sh/v1alpha1',
    kind: 'Suite',
    tests: [{ name: 'team', template: '../template.yaml', constraint: '../constraint.yaml', cases }],
  };
  const change = await t.propose('base', [
    { path: 'template.yaml', content: policies() },
    { path: 'constraint.yaml', content: printYaml([needs('team')]) },
    { path: 'tests/suite.yaml', content: printYaml([suite]) },
    { path: 'tests/pod.yaml', content: printYaml([pod('a')]) },
  ]);
  expect(change).toMatchObject({
    state: 'FAILED',
    failures: [expect.stringContaining('tests/suite.yaml > team > admits-anything: ')],
  });
  expect(await t.viewer.get('evaluations/1')).toMatchObject({
    state: 'FAILED',
    impact: null,
    suites: [{ outcome: 'failed' }],
  });
});

it('leaves no bundle behind, while those that clusters have or had stay', async () => {
  const hub = await sharedHub();
  const t = await newTenant();
  await t.snapshotCluster('prod');
  for (const label of ['old', 'current']) await t.release('base', policies(needs(label)));
  await preview(t, policies(needs('previewed')));
  const kept = async () => {
    const rows = await hub.sql('SELECT content FROM bundles JOIN tenants t ON t.id = tenant_id WHERE name = $1', [
      t.name,
    ]);
    return rows
      .map(({ content }) => /needs-(\w+)/.exec(content)?.[1])
      .filter(Boolean)
      .sort();
  };
  await hub.api.get(BundleCleanupJob).sweepBundles();
  expect(await kept()).toEqual(['current', 'old']);
});

it('can be cancelled by whoever asked for it, which its followers hear', async () => {
  const hub = await startHub({ worker: false });
  try {
    const t = await hub.createTenant();
    const version = await t.upload('base', policies(needs('team')));
    const { number } = await t.author.post('changes', { title: 'A change', policySet: 'base', version, selector: {} });
    const { seen, ended, close } = t.viewer.subscribe(
      `subscription { evaluationChanged(tenant: "${t.name}", number: 1) { state } }`,
    );
    await eventually(() => expect(seen).toHaveLength(1));
    const cancel = async (client: Tenant['viewer']) => (await client.request('post', 'evaluations/1/cancel')).status;
    expect([await cancel(t.viewer), await cancel(t.author), await cancel(t.author)]).toEqual([403, 200, 409]);
    await ended;
    await close();
    expect(seen.map(({ evaluationChanged }) => evaluationChanged.state)).toEqual(['QUEUED', 'CANCELLED']);
    expect((await t.viewer.get(`changes/${number}`)).state).toBe('FAILED');
  } finally {
    await hub.stop();
  }
});
