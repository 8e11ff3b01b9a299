import type pg from 'pg';
import { beforeAll, describe, expect, it, vi, type MockInstance } from 'vitest';
import { printYaml, readObjects } from '@gatehouse/manifests';
import { eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { NameIndexJob, ViolationRetentionJob, FleetCountsJob } from '@gatehouse/violations';
import {
  evaluated,
  listed,
  namespace,
  needs,
  newTenant,
  pod,
  policies,
  replica,
  upload,
} from './fleet-data.fixture.js';

const NAMESPACES = { kinds: [{ apiGroups: [''], kinds: ['Namespace'] }] };
const STAGING = [namespace('shop', { owner: 'x' }), pod('=cmd', { tier: 'x' }), pod('fine', { team: 'x', tier: 'x' })];
let t: Tenant;

beforeAll(async () => {
  t = await newTenant();
  const tiered = { tier: 'x' };
  const prod = [
    namespace('shop'),
    replica('web', 'a', tiered),
    replica('web', 'b', tiered),
    pod('db', { team: 'x' }, { namespace: 'data' }),
  ];
  await t.snapshotCluster('prod', { env: 'prod' }, printYaml(prod));
  await t.snapshotCluster('staging', { env: 'staging' }, printYaml([...STAGING, pod('fixed', tiered)]));
  await t.release('base', policies(needs('team'), needs('owner', { action: 'dryrun', match: NAMESPACES })));
  await t.release('extra', policies(needs('tier', { action: 'warn', suffix: ', "100%" Ünïcode' })));
  await evaluated(t);
  await upload(t, 'staging', STAGING);
  await evaluated(t);
});

const WEB = ['web-5d9f-a needs-team', 'web-5d9f-b needs-team'];
const OPEN = ['=cmd needs-team', 'db needs-tier', 'shop needs-owner', ...WEB];

describe('listing', () => {
  it.each([
    ['', OPEN],
    ['cluster=staging', ['=cmd needs-team']],
    ['cluster=nowhere', []],
    ['clusterSelector=env in (prod)&constraint=needs-team', WEB],
    ['policySet=extra', ['db needs-tier']],
    ['constraintKind=Other', []],
    ['kind=Namespace', ['shop needs-owner']],
    ['namespaces=data,', ['db needs-tier', 'shop needs-owner']],
    ['namespace=sh*', ['=cmd needs-team', ...WEB]],
    ['namespaces=*ta,', ['db needs-tier', 'shop needs-owner']],
    ['namespace=*ho*&cluster=prod', WEB],
    ['namespace=*', OPEN.filter((line) => !line.startsWith('shop'))],
    ['namespace=s_o*', []],
    ['namespace=shop&kind=Pod&enforcementAction=deny&cluster=prod', WEB],
    ['enforcementActions=warn,dryrun', ['db needs-tier', 'shop needs-owner']],
    ['workload=Deployment/web', WEB],
    ['search=LABEL OWNER', ['shop needs-owner']],
    ['search=%25', ['db needs-tier']],
    ['search=%C3%BCn%C3%8Fcode', ['db needs-tier']],
    ['nameSearch=5D9F', WEB],
    ['nameSearch=b&cluster=prod', ['db needs-tier', ...WEB]],
    ['nameSearch=%25', []],
    ['nameSearch=fix', []],
    ['nameSearch=fix&states=OPEN,RESOLVED', ['fixed needs-team']],
    ['state=RESOLVED', ['fixed needs-team']],
    ['resolvedAfter=2020-01-01', ['fixed needs-team']],
    ['firstSeenAfter=2020-01-01', OPEN],
    ['firstSeenBefore=2020-01-01', []],
    ['firstSeenBefore=2999-01-01&kind=Pod', OPEN.filter((line) => !line.startsWith('shop'))],
    ['firstSeenAfter=2020-01-01&firstSeenBefore=2999-01-01', OPEN],
  ])('filters by "%s", with the right total on every page', async (query, expected) => {
    const lines: string[] = [];
    for (let cursor = ''; ;) {
      const { items, totalCount, nextCursor } = await t.viewer.get(`violations?limit=2&${query}${cursor}`);
      expect(totalCount).toBe(expected.length);
      lines.push(...items.map((one: any) => `${one.resource.name} ${one.constraint.name}`));
      if (!nextCursor) break;
      cursor = `&cursor=${nextCursor}`;
    }
    expect(lines.sort()).toEqual(expected);
  });

  it('takes namespace globs in groups, trends, exports and inventory, and refuses what is no glob', async () => {
    const get = (path: string) => t.viewer.get(`${path}namespace=d*`);
    expect((await get('violations/groups?by=NAMESPACE&')).items).toEqual([{ namespace: 'data', count: 1 }]);
    expect((await get('violations/trend?days=1&')).items).toMatchObject([{ open: 1, opened: 1 }]);
    expect((await get('violations/export?')).trim().split('\n')).toEqual([
      expect.stringMatching(/,violatingSince\r$/),
      expect.stringContaining(',data,db,'),
    ]);
    expect((await get('clusters/prod/inventory/objects?')).items).toMatchObject([{ key: '/Pod/data/db' }]);
    expect((await get('evaluations/2/entries?')).items).toMatchObject([{ resource: { name: 'db' } }]);
    await expect(t.viewer.get('violations?namespace=s*p')).rejects.toThrow(/422.*namespaces.*in front of a name/);
  });

  it('answers in GraphQL, to its own tenant only', async () => {
    const query = `query ($name: String!) { tenant(name: $name) {
      violations(first: 1, filter: { clusterSelector: "env=prod", constraints: ["needs-owner"] }) {
        totalCount pageInfo { hasNextPage endCursor }
        nodes { id message enforcementAction firstSeenAt cluster { name } constraint { kind name } resource { kind namespace name } }
      }
      clusters { nodes { compliance { status openViolations } } }
    } }`;
    const { violations, clusters } = (await t.viewer.graphql(query, { name: t.name })).tenant;
    expect(violations).toMatchObject({ totalCount: 1, pageInfo: { hasNextPage: false } });
    expect(violations.nodes).toMatchObject([
      {
        ...{ message: 'needs the label owner', enforcementAction: 'dryrun', cluster: { name: 'prod' } },
        ...{
          constraint: { kind: 'NeedsLabel', name: 'needs-owner' },
          resource: { kind: 'Namespace', namespace: '', name: 'shop' },
        },
      },
    ]);
    expect(clusters.nodes.map(({ compliance }: any) => compliance.openViolations)).toEqual([4, 1]);
    const other = await newTenant();
    expect((await other.viewer.graphql(query, { name: other.name })).tenant.violations.totalCount).toBe(0);
    expect((await other.viewer.request('get', `violations/${violations.nodes[0].id}`)).status).toBe(404);
    expect(await other.viewer.get('overview')).toMatchObject({
      openViolations: 0,
      compliance: null,
      worstConstraints: [],
    });
  });

  it('sends as many statements for a page of one as for a page of all', async () => {
    const { pool } = (await sharedHub()).runtime.db;
    const spies = new Set<MockInstance>();
    const watch = (client: pg.PoolClient) => spies.add(vi.spyOn(client, 'query'));
    pool.on('acquire', watch);
    const statements = async (first: number) => {
      vi.clearAllMocks();
      const fields = 'totalCount nodes { cluster { name labels } constraint { policySets } exemption truncated }';
      await t.viewer.graphql(`{ tenant(name: "${t.name}") { violations(first: ${first}) { ${fields} } } }`);
      return [...spies]
        .flatMap(({ mock }) => mock.calls)
        .filter(([query]) => /violation|clusters|constraints|standings/.test(JSON.stringify(query))).length;
    };
    // The worker's schedules run beside this, and now and then add a statement of their own.
    await eventually(async () => expect([await statements(1), await statements(1000)]).toEqual([3, 3]));
    pool.off('acquire', watch);
    vi.restoreAllMocks();
  });

  it.each([
    'violations?clusterSelector=a b',
    'violations?cursor=x',
    'violations/groups?by=CLUSTER_LABEL',
    'violations/export?clusterSelector=(',
  ])('refuses %s', async (path) => expect((await t.viewer.request('get', path)).status).toBe(422));
});

describe('counting', () => {
  it.each([
    [
      'CLUSTER',
      [
        { cluster: 'prod', count: 4 },
        { cluster: 'staging', count: 1 },
      ],
    ],
    ['CLUSTER_LABEL&label=env&kind=Namespace', [{ clusterLabel: 'prod', count: 1 }]],
    [
      'POLICY_SET',
      [
        { policySet: 'base', count: 4 },
        { policySet: 'extra', count: 1 },
      ],
    ],
    ['CONSTRAINT&namespace=shop', [{ constraint: { kind: 'NeedsLabel', name: 'needs-team' }, count: 3 }]],
    [
      'NAMESPACE,KIND&cluster=prod',
      [
        { namespace: 'shop', kind: 'Pod', count: 2 },
        { namespace: '', kind: 'Namespace', count: 1 },
        { namespace: 'data', kind: 'Pod', count: 1 },
      ],
    ],
    [
      'STATE,ENFORCEMENT_ACTION&states=OPEN,RESOLVED&search=team',
      [
        { state: 'OPEN', enforcementAction: 'deny', count: 3 },
        { state: 'RESOLVED', enforcementAction: 'deny', count: 1 },
      ],
    ],
    ['WORKLOAD&limit=1', [{ namespace: 'shop', workload: { kind: 'Deployment', name: 'web' }, count: 2 }]],
    ['MESSAGE&limit=1', [{ message: 'needs the label team', count: 3 }]],
    ['DAY&state=RESOLVED', [{ day: expect.stringMatching(/^\d{4}-\d\d-\d\d$/), count: 1 }]],
  ])('groups by %s', async (query, expected) => {
    expect((await t.viewer.get(`violations/groups?by=${query}`)).items).toEqual(expected);
  });

  it('gives the overview', async () => {
    const overview = await t.viewer.get('overview?days=3');
    expect(overview).toMatchObject({
      ...{ openViolations: 5, openByAction: { deny: 3, warn: 1, dryrun: 1 }, objects: 7, compliantObjects: 2 },
      clusters: { total: 2, violated: 2 },
      worstClusters: [{ cluster: { name: 'prod' }, violatedConstraints: 3, compliance: 0 }, { compliantObjects: 2 }],
      trend: [{ open: 0, compliance: null }, {}, { open: 5, compliance: 2 / 7 }],
    });
    expect(
      overview.worstConstraints.map((one: any) => [one.constraint.name, one.openViolations, one.clusters.compliant]),
    ).toEqual([
      ['needs-team', 3, 0],
      ['needs-owner', 1, 1],
      ['needs-tier', 1, 1],
    ]);
    expect((await t.viewer.get('compliance?statuses=COMPLIANT')).totalCount).toBe(2);
  });

  it.each([
    ['cluster=staging', { opened: 2, resolved: 1, open: 1 }],
    ['constraint=needs-team', { opened: 4, resolved: 1, open: 3 }],
  ])('gives the trend of %s', async (query, expected) => {
    const { items } = await t.viewer.get(`violations/trend?days=3&${query}`);
    const sum = (field: string) => items.reduce((total: number, day: any) => total + day[field], 0);
    expect([items[0].open, { opened: sum('opened'), resolved: sum('resolved'), open: items[2].open }]).toEqual([
      0,
      expected,
    ]);
  });
});

it('keeps its tallies equal to the rows, before and after they are added up, as rows end and clusters go', async () => {
  const hub = await sharedHub();
  const own = await newTenant();
  // Naming the kinds leaves out no row, but rules the tallies out.
  const figures = (filter = '') =>
    Promise.all(
      ['OPEN', 'OPEN&limit=1', 'OPEN,RESOLVED'].flatMap((states) =>
        ['MESSAGE', 'WORKLOAD', 'DAY'].map((by) =>
          own.viewer.get(`violations/groups?by=${by}&states=${states}${filter}`),
        ),
      ),
    );
  async function expectOpen(count: number) {
    await evaluated(own);
    const rows = await figures('&kind=Pod');
    expect(await figures()).toEqual(rows);
    expect(await figures('&clusterSelector=!absent')).toEqual(rows);
    await hub.api.get(FleetCountsJob).addUp();
    expect(await figures()).toEqual(rows);
    expect((await own.viewer.get('violations?search=Label')).totalCount).toBe(count);
  }
  await own.snapshotCluster('one', {}, printYaml([replica('web', 'a'), replica('web', 'b'), pod('db', { tier: 'x' })]));
  await own.snapshotCluster('two', {}, printYaml([replica('web', 'c')]));
  await own.release('base', policies(needs('team'), needs('tier')));
  await expectOpen(7);
  await upload(own, 'one', [replica('web', 'a'), pod('db', { team: 'x' })]);
  await expectOpen(5);
  await own.admin.delete('clusters/one');
  await expectOpen(2);
});

it('finds a name among many, before and after the lists are packed, as resources come and go', async () => {
  const hub = await sharedHub();
  const own = await newTenant();
  const names = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => `Pod-${from + at}`);
  const stored = () =>
    hub.sql(
      `SELECT coalesce(sum(cardinality(hashes)), 0)::int AS names FROM violation_names
       WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
      [own.name],
    );
  async function expectFound(held: string[]) {
    for (const text of ['pod-7', '1', 'd-10', 'line', 'two']) {
      const expected = held.filter((name) => name.toLowerCase().includes(text)).map((name) => `${name} needs-team`);
      expect(await listed(own, `nameSearch=${text}`)).toEqual(expected.sort());
    }
  }
  await own.snapshotCluster('one');
  await own.release('base', policies(needs('team')));
  for (const held of [['two\nlines', ...names(0, 90)], names(70, 110)]) {
    await upload(
      own,
      'one',
      held.map((name) => pod(name)),
    );
    await evaluated(own);
    await expectFound(held);
    await hub.api.get(NameIndexJob).pack();
    await expectFound(held);
    expect(await stored()).toEqual([{ names: held.length }]);
  }
  await own.admin.delete('clusters/one');
  expect(await stored()).toEqual([{ names: 0 }]);
});

describe('exporting', () => {
  const download = async (query: string) => {
    const response = await fetch(`${t.viewer.url}/api/v1/tenants/${t.name}/violations/export?${query}`, {
      headers: { authorization: `Bearer ${t.viewer.token}` },
    });
    return response.text();
  };

  it('writes CSV in which text stays text', async () => {
    const lines = (await download('format=csv')).split('\r\n');
    expect(lines).toHaveLength(7);
    expect(lines[2]).toContain(
      'prod,NeedsLabel,needs-tier,extra,warn,OPEN,v1,Pod,data,db,Pod/db,"needs the label tier, ""100%"" Ünïcode"',
    );
    expect(lines[5]).toContain(",shop,'=cmd,");
  });

  it('writes JSON Lines like the items of the list', async () => {
    expect(JSON.parse(await download('format=jsonl&cluster=staging'))).toEqual(
      (await t.viewer.get('violations?cluster=staging')).items[0],
    );
  });

  it('writes a PolicyReport for each cluster and namespace', async () => {
    const reports = readObjects(await download('format=policyreport&cluster=prod'), 'export');
    expect(reports).toMatchObject([
      { kind: 'ClusterPolicyReport', summary: { warn: 1, fail: 0 } },
      { kind: 'PolicyReport', metadata: { namespace: 'data' } },
      {
        metadata: { namespace: 'shop' },
        summary: { fail: 2 },
        results: [{ rule: 'needs-team', resources: [{ name: 'web-5d9f-a' }] }, {}],
      },
    ]);
    expect(readObjects(await download('format=openreports&cluster=prod'), 'export')).toEqual(
      reports.map((one) => ({ ...one, apiVersion: 'openreports.io/v1alpha1', kind: one.kind.replace('Policy', '') })),
    );
  });
});

describe('over time', () => {
  it('tells a subscriber what changes under its filter', async () => {
    const { seen, close } = t.viewer.subscribe(
      `subscription ($tenant: String!) { violationsChanged(tenant: $tenant, filter: { constraints: ["needs-tier"] }) {
        violations { state resource { name } } } }`,
      { tenant: t.name },
    );
    const states = () =>
      new Set(seen.flatMap((one) => one.violationsChanged.violations.map((v: any) => `${v.resource.name} ${v.state}`)));
    await eventually(async () => {
      for (const objects of [[...STAGING, pod('brief')], STAGING]) {
        await upload(t, 'staging', objects);
        await evaluated(t);
        if (seen.length === 0) await new Promise((resolve) => setTimeout(resolve, 300));
      }
      expect(states()).toEqual(new Set(['brief OPEN', 'brief RESOLVED']));
    });
    await close();
  });

  it("forgets resolved violations after the tenant's retention time", async () => {
    const hub = await sharedHub();
    await t.admin.patch('', { retentionDays: 2 });
    await hub.sql(
      `WITH aged AS (
         UPDATE violations SET first_seen_at = first_seen_at - interval '9 days', resolved_at = resolved_at - interval '3 days'
         WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1) AND name <> 'brief' RETURNING *
       ), counted AS (
         INSERT INTO violation_counts AS c (tenant_id, cluster_id, grain, state, day, count, constraint_id, occurrences, action, namespace, kind)
         SELECT tenant_id, cluster_id, 6, state, (first_seen_at::date + days)::text AS day, sum(count), 0, 0, '', '', ''
         FROM aged, (VALUES (0, 1), (9, -1)) moved (days, count) GROUP BY tenant_id, cluster_id, state, day
         ON CONFLICT ON CONSTRAINT violation_counts_pkey DO UPDATE SET count = c.count + excluded.count
       )
       INSERT INTO violation_tally_changes (tenant_id, topic, state, namespaces, texts, counts)
       SELECT tenant_id, 'DAY', state, '{""}', ARRAY[(first_seen_at::date + days)::text], ARRAY[count]
       FROM aged, (VALUES (0, 1), (9, -1)) moved (days, count)`,
      [t.name],
    );
    await hub.api.get(ViolationRetentionJob).expire();
    const resolved = await listed(t, 'state=RESOLVED');
    expect([...new Set(resolved)]).toEqual(['brief needs-team', 'brief needs-tier']);
    expect((await t.viewer.get('violations?state=RESOLVED')).totalCount).toBe(resolved.length);
    for (const filter of ['', '&cluster=staging']) {
      const { items } = await t.viewer.get(`violations/groups?by=DAY&state=RESOLVED${filter}`);
      expect(items).toMatchObject([{ count: resolved.length }]);
    }
    expect(await listed(t)).toEqual(OPEN);
  });
});
