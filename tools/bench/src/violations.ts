import { readFileSync } from 'node:fs';
import { readObjects } from '@gatehouse/manifests';
import { AGENT_PATHS, type AuditEntry } from '@gatehouse/protocol';
import { benchConsole } from './console.js';
import { Random } from './engine-objects.js';
import { CONSTRAINTS, type FleetCluster, longTail, REGIONS, registerFleet, violationsOf } from './fleet.js';
import { type BenchTenant, type Installation, zipped } from './installation.js';
import { inParallel, latencies, report, requireEqual, section, timed, until, whole } from './measure.js';

const VIOLATIONS = 1_000_000;
const CLUSTERS = 1000;
const SAMPLES = 20;
const FIELDS = `totalCount pageInfo { hasNextPage endCursor }
  nodes { message enforcementAction firstSeenAt cluster { name } constraint { kind name } resource { kind namespace name } }`;

function reportOf(entries: AuditEntry[][]) {
  const now = new Date().toISOString();
  const constraints = entries.map((violations, number) => ({
    ...{ kind: 'RequiredLabels', name: `rule-${number}`, owned: true, auditTimestamp: now },
    ...{ totalViolations: violations.length, violations },
  }));
  return zipped({ observedAt: now, constraints });
}

async function takeIn(hub: Installation, fleet: FleetCluster[], entriesOf: (cluster: FleetCluster) => AuditEntry[][]) {
  const reports = fleet.map((cluster) => reportOf(entriesOf(cluster)));
  return hub.measure(() =>
    inParallel(fleet, 4, ({ token }, index) => hub.send(token, 'POST', AGENT_PATHS.audit, reports[index])),
  );
}

async function releaseRules(tenant: BenchTenant) {
  const [template, constraint] = readObjects(readFileSync('examples/quickstart/policies.yaml'), 'policies.yaml');
  const rules = Array.from({ length: CONSTRAINTS }, (_, number) => ({
    ...constraint,
    metadata: { name: `rule-${number}` },
  }));
  await tenant.release('baseline', [template!, ...rules.filter((_, number) => number % 2 === 0)]);
  await tenant.release('restricted', [template!, ...rules.filter((_, number) => number % 2 === 1)]);
}

export async function benchViolations(hub: Installation, scale: number) {
  const [total, clusterCount] = [VIOLATIONS * scale, CLUSTERS * scale];
  section(`Violations: ${whole(total)} open in ${whole(clusterCount)} clusters`);
  const tenant = await hub.createTenant('querying');
  const fleet = await registerFleet(tenant, longTail(clusterCount, total), { inventory: { enabled: false } });
  await releaseRules(tenant);
  await hub.evaluated();

  const tallied = () =>
    until(async () => (await hub.sql('SELECT FROM violation_tally_changes LIMIT 1')).length === 0, 500);
  // A job adds up the tallies every so often, so a short intake leaves all of that for later and a long one does not.
  const all = await hub.measure(async () => {
    const first = await takeIn(hub, fleet, violationsOf);
    report('Taking in new violations', `${whole((1000 * total) / first.time)} a second: ${first.text}`);
    await tallied();
  });
  report('The same until the tallies are added up', all.cost);
  requireEqual('the number of open violations', (await tenant.admin('GET', 'violations?limit=1')).totalCount, total);

  const some = fleet.filter((_, index) => index % 10 === 5);
  const entries = some.reduce((sum, { size }) => sum + size, 0);
  const [{ since }] = await hub.sql('SELECT pg_current_xact_id()::text AS since');
  const again = await takeIn(hub, some, violationsOf);
  const rewritten = await hub.sql(
    ['violations', 'violation_counts', 'standings']
      .map((table) => `SELECT FROM ${table} WHERE xmin::text::bigint > $1`)
      .join(' UNION ALL '),
    [since],
  );
  report(
    'Unchanged reports',
    `${whole((1000 * entries) / again.time)} entries a second, ${rewritten.length} rows rewritten`,
  );
  // Replacing a tenth of the fleet's Pods leaves the total as it was, and gives the queries some history.
  const renamed = (cluster: FleetCluster) =>
    violationsOf(cluster).map((list) => list.map((entry) => ({ ...entry, name: `${entry.name}x` })));
  const replaced = await takeIn(hub, some, renamed);
  report(
    'Reports that resolve each violation and open another',
    `${whole((2000 * entries) / replaced.time)} changes a second`,
  );
  await tallied();
  await hub.sql('VACUUM ANALYZE');
  await benchQueries(hub, tenant, fleet);
  await benchConsole(tenant.consoleUrl, total);
}

async function benchQueries(hub: Installation, tenant: BenchTenant, fleet: FleetCluster[]) {
  const random = new Random(1);
  const rows = await hub.sql(
    `SELECT namespace, workload, name, first_seen_at FROM violations TABLESAMPLE SYSTEM (2) REPEATABLE (1)`,
  );
  const row = () => random.pick(rows);
  const filters: Record<string, () => string> = {
    'no filter': () => '',
    cluster: () => `clusters: ["${fleet[Math.floor(fleet.length * random.next() ** 3)]!.name}"]`,
    'cluster selector': () =>
      `clusterSelector: "${random.pick(['env=prod', 'env!=dev', `region=${random.pick(REGIONS)},env=staging`])}"`,
    'policy set': () => `policySets: ["${random.pick(['baseline', 'restricted'])}"]`,
    constraint: () => `constraints: ["rule-${random.between(0, CONSTRAINTS - 1)}"]`,
    kind: () => `kinds: ["${random.pick(['Pod', 'Deployment', 'Ingress'])}"]`,
    namespace: () => `namespaces: ["${row().namespace}"]`,
    action: () => `enforcementActions: [${random.pick(['deny', 'warn', 'dryrun'])}]`,
    state: () => `states: [${random.pick(['RESOLVED', 'OPEN, RESOLVED', 'EXEMPTED'])}]`,
    workload: () => `workloads: ["${row().workload}"]`,
    time: () =>
      `${random.pick(['firstSeenAfter', 'firstSeenBefore', 'resolvedAfter'])}: "${row().first_seen_at.toISOString()}"`,
  };
  const some =
    (...names: string[]) =>
    () =>
      names.map((name) => filters[name]!()).join(', ');
  filters['selector, constraint, namespace and kind'] = some('cluster selector', 'constraint', 'namespace', 'kind');
  filters['selector, constraint and time'] = some('cluster selector', 'constraint', 'time');
  filters['message search'] = () =>
    `search: "${random.pick(['resource limits', 'COST-CENTER', `gateway-${random.between(1, 900)}>`, 'nowhere'])}"`;
  filters['name search'] = () => `nameSearch: "${row().name.slice(0, 14)}"`;

  async function sample(what: string, fields: () => string) {
    await tenant.graphql(fields());
    const times: number[] = [];
    const { hubCpu, postgresCpu } = await hub.measure(async () => {
      while (times.length < SAMPLES) times.push(await timed(() => tenant.graphql(fields())));
    });
    report(
      what,
      `${latencies(times)} (CPU ${whole(hubCpu / SAMPLES)} ms + ${whole(postgresCpu / SAMPLES)} ms in Postgres)`,
    );
  }
  for (const [name, filter] of Object.entries(filters)) {
    await sample(
      `Page of 50 with its total: ${name}`,
      () => `violations(first: 50, filter: { ${filter()} }) { ${FIELDS} }`,
    );
  }
  const [last] = await hub.sql(
    `SELECT first_seen_at, id FROM violations WHERE state = 'OPEN' ORDER BY 1, 2 OFFSET 50 LIMIT 1`,
  );
  const cursor = Buffer.from(JSON.stringify([last.first_seen_at.getTime(), Number(last.id)])).toString('base64url');
  const lastPage = `violations(first: 50, after: "${cursor}") { ${FIELDS} }`;
  const { nodes, pageInfo } = (await tenant.graphql(lastPage)).violations;
  requireEqual('the last page', `${nodes.length} ${pageInfo.hasNextPage}`, '50 false');
  await sample('The last page, with no filter', () => lastPage);

  const groups = (by: string, filter = '') =>
    `violationGroups(by: [${by}], filter: { ${filter} }) { totalCount nodes { count cluster policySet constraint { name } kind namespace } }`;
  for (const by of [
    'CLUSTER',
    'POLICY_SET',
    'CONSTRAINT',
    'KIND',
    'NAMESPACE',
    'ENFORCEMENT_ACTION',
    'DAY',
    'WORKLOAD',
    'MESSAGE',
  ]) {
    await sample(`Counts by ${by.toLowerCase().replace('_', ' ')}`, () => groups(by));
  }
  await sample('Counts by namespace, of one constraint', () => groups('NAMESPACE', filters.constraint!()));
  await sample('Counts by workload, in one cluster', () => groups('WORKLOAD', filters.cluster!()));
  for (const by of ['DAY', 'MESSAGE', 'WORKLOAD']) {
    await sample(`Counts by ${by.toLowerCase()}, under a cluster selector`, () =>
      groups(by, filters['cluster selector']!()),
    );
  }
  await sample('Counts by constraint, of a message search', () => groups('CONSTRAINT', filters['message search']!()));
  await sample(
    'The overview',
    () => `overview { openViolations compliance clusters { violated unknown } trend { day open compliance }
      worstClusters { cluster { name } openViolations } worstConstraints { constraint { name } openViolations } }`,
  );
}
