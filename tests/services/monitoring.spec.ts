import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { ADMIN_TOKEN, createDatabase, eventually, postgresUrl, type Tenant } from '@gatehouse/testing';
import { serveGatehouse } from '../../tools/testing/src/command.js';
import { createTenant } from '../../tools/testing/src/tenant.js';
import { evaluated, namespace, needs, pod, policies } from '../hub/fleet-data.fixture.js';
import { promtool, startPrometheus } from './prometheus.fixture.js';

const FILES = 'deploy/helm/gatehouse/files';
const alerts: any = load(readFileSync(`${FILES}/alerts.yaml`, 'utf8'));
const rules: any[] = alerts.groups.flatMap((group: any) => group.rules);
const dashboard = JSON.parse(readFileSync(`${FILES}/dashboard.json`, 'utf8'));

const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-hub-'));
let hub: Awaited<ReturnType<typeof serveGatehouse>>;
let t: Tenant;
let prometheus: Awaited<ReturnType<typeof startPrometheus>>;

beforeAll(async () => {
  const env = {
    DATABASE_URL: await createDatabase(postgresUrl()),
    GATEHOUSE_DATA_DIR: dataDir,
    GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
    GATEHOUSE_ENCRYPTION_KEY: 'the key of the tests',
  };
  hub = await serveGatehouse([], { env });
  t = await createTenant(hub.url);
  const targets = { static_configs: [{ targets: [new URL(t.viewer.url).host] }] };
  const ofTenant = {
    metrics_path: `/api/v1/tenants/${t.name}/metrics`,
    authorization: { credentials: t.viewer.token },
  };
  prometheus = await startPrometheus([
    { job_name: 'hub', ...targets },
    { job_name: 'tenant', ...ofTenant, ...targets },
  ]);
  const elsewhere = pod('legacy', { tier: 'x' }, { namespace: 'old' });
  await t.snapshotCluster(
    'prod',
    { env: 'prod' },
    printYaml([namespace('shop'), pod('a'), pod('b', { tier: 'x' }), elsewhere]),
  );
  await t.snapshotCluster('clean', {}, printYaml([namespace('shop'), pod('fine', { team: 'x', tier: 'x' })]));
  await t.release('base', policies(needs('team'), needs('tier', { action: 'warn' })));
  const { number } = await t.author.post('exemptions', {
    constraint: { name: 'needs-team' },
    selector: {},
    owner: 'shop',
    namespaces: ['old'],
    reason: 'Until it is replaced',
    expiresAt: new Date(Date.now() + 86_400_000).toISOString(),
  });
  await t.reaches(number, 'IN_REVIEW');
  await t.approver.post(`changes/${number}/approvals`, {});
  await evaluated(t);
  await t.admin.post('clusters', { name: 'silent', connection: { type: 'agent' } });
});

afterAll(async () => {
  await Promise.all([prometheus.stop(), hub.stop()]);
  rmSync(dataDir, { recursive: true });
});

describe("a tenant's metrics", () => {
  const valuesOf = async (name: string) =>
    (await prometheus.query(`gatehouse_tenant_${name}{tenant="${t.name}"}`))
      .map(({ metric, value }) => [metric.cluster, metric.constraint, metric.enforcement_action, value[1]])
      .map((parts) => parts.filter(Boolean).join(' '))
      .sort();

  it('reach Prometheus by cluster and constraint, and show a silent cluster as not compliant', () =>
    eventually(async () => {
      expect(await valuesOf('violations')).toEqual(['prod needs-team deny 2', 'prod needs-tier warn 1']);
      expect(await valuesOf('exempted_violations')).toEqual(['prod needs-team deny 1']);
      expect(await valuesOf('cluster_compliant')).toEqual(['clean 1', 'prod 0', 'silent 0']);
      expect(await valuesOf('cluster_stale')).toEqual(['clean 0', 'prod 0', 'silent 1']);
    }));

  it('take filters', async () => {
    const text: string = await t.viewer.get('metrics?clusterSelector=env=prod&constraint=needs-tier');
    expect(text.match(/^gatehouse_tenant_(violations|cluster_stale)\{.*/gm)).toEqual([
      `gatehouse_tenant_violations{tenant="${t.name}",cluster="prod",constraint_kind="NeedsLabel",constraint="needs-tier",enforcement_action="warn"} 1`,
      `gatehouse_tenant_cluster_stale{tenant="${t.name}",cluster="prod"} 0`,
    ]);
  });
});

it('has data from the hub for every query of the dashboard', async () => {
  const queries: string[] = dashboard.panels.flatMap(({ targets = [] }: any) => targets.map(({ expr }: any) => expr));
  expect(queries.length).toBeGreaterThan(15);
  for (const query of queries) {
    const filled = query.replaceAll('$__rate_interval', '1m').replace(/\$(namespace|tenant)/g, '.*');
    await eventually(async () => expect(await prometheus.query(filled), query).not.toEqual([]));
  }
});

describe('the alerts', () => {
  it('select only series and labels that the hub has', async () => {
    for (const { expr } of rules) {
      const selectors: string[] = expr.match(/gatehouse_\w+\{.*?\}/g);
      expect(selectors).toHaveLength(expr.match(/gatehouse_/g).length);
      const grouping = /by \((\w+)\)/.exec(expr)?.[1] ?? '__name__';
      for (const selector of selectors) {
        // No request of this test fails on the server.
        const query = selector.replace('5..', '2..');
        await eventually(async () =>
          expect((await prometheus.query(query))[0]?.metric, query).toHaveProperty(grouping),
        );
      }
    }
  });

  const HEALTHY = {
    gatehouse_sync_lag_seconds: '30x60',
    'gatehouse_queue_oldest_job_age_seconds{queue="control"}': '5x60',
    'gatehouse_queue_oldest_job_age_seconds{queue="evaluation"}': '300x60',
    'gatehouse_failed_jobs{queue="delivery"}': '0x60',
    'gatehouse_stale_clusters{connection="agent"}': '0x60',
    'gatehouse_stale_clusters{connection="snapshot"}': '4x60',
    'gatehouse_failed_clusters{connection="agent"}': '0x60',
    'gatehouse_http_request_duration_seconds_count{status="200"}': '0+100x60',
    'gatehouse_http_request_duration_seconds_count{status="503"}': '0+1x60',
  };
  const FAULTS: Record<string, [series: keyof typeof HEALTHY, values: string]> = {
    GatehouseDown: ['gatehouse_sync_lag_seconds', '30 stale'],
    GatehouseJobsWaiting: ['gatehouse_queue_oldest_job_age_seconds{queue="control"}', '0+60x60'],
    GatehouseQueueBehind: ['gatehouse_queue_oldest_job_age_seconds{queue="evaluation"}', '0+60x60'],
    GatehouseJobsFailed: ['gatehouse_failed_jobs{queue="delivery"}', '1x60'],
    GatehouseSyncLagging: ['gatehouse_sync_lag_seconds', '0+60x60'],
    GatehouseClustersStale: ['gatehouse_stale_clusters{connection="agent"}', '2x60'],
    GatehouseClustersFailing: ['gatehouse_failed_clusters{connection="agent"}', '1x60'],
    GatehouseRequestsFailing: ['gatehouse_http_request_duration_seconds_count{status="503"}', '0+20x60'],
  };

  it('each fire for their own fault, and none without one', async () => {
    expect(Object.keys(FAULTS)).toEqual(rules.map(({ alert }) => alert));
    const testOf = (faulty: object, firing: string[]) => ({
      interval: '1m',
      input_series: Object.entries({ ...HEALTHY, ...faulty }).map(([series, values]) => ({ series, values })),
      promql_expr_test: [
        {
          expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
          eval_time: '55m',
          exp_samples: firing.map((name) => ({ labels: `{alertname="${name}"}`, value: 1 })),
        },
      ],
    });
    const faults = Object.entries(FAULTS).map(([name, [series, values]]) => testOf({ [series]: values }, [name]));
    const files = {
      'alerts.json': alerts,
      'tests.json': { rule_files: ['alerts.json'], tests: [testOf({}, []), ...faults] },
    };
    expect(await promtool(['test', 'rules', 'tests.json'], files)).toContain('SUCCESS');
  });
});
