import { beforeAll, describe, expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { AGENT_PATHS } from '@gatehouse/protocol';
import { eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';
import {
  addsLabel,
  agentCluster,
  auditEntry,
  deployment,
  evaluated,
  ingress,
  listed,
  namespace,
  needs,
  newTenant,
  pod,
  policies,
  uniqueHosts,
  upload,
} from './fleet-data.fixture.js';

const standing = async (t: Tenant, cluster: string, constraint = 'needs-team') => {
  await evaluated(t);
  return (await t.viewer.get(`compliance?cluster=${cluster}&constraint=${constraint}`)).items[0];
};

/** Changes whenever a row of the cluster's violations, counts or standings is written. */
async function rowVersions(t: Tenant, cluster: string) {
  const versions = ['violations', 'violation_counts', 'standings'].map(
    (table) => `(SELECT array_agg(xmin::text) FROM ${table} WHERE cluster_id = c.id) AS ${table}`,
  );
  const sql = `SELECT ${versions} FROM clusters c JOIN tenants t ON t.id = tenant_id WHERE t.name = $1 AND c.name = $2`;
  return (await sharedHub()).sql(sql, [t.name, cluster]);
}

beforeAll(async () => void (await sharedHub()));

describe('evaluating inventory', () => {
  it('follows objects and policies, and keeps a violation through a change of action', async () => {
    const t = await newTenant();
    await t.snapshotCluster(
      'c',
      {},
      printYaml([pod('a'), pod('b'), pod('gone'), pod('fine', { team: 'x', tier: 'y' })]),
    );
    await t.release('base', policies(needs('team', { action: 'warn' }), needs('tier', { match: { name: 'a' } })));
    expect(await listed(t)).toEqual(['a needs-team', 'a needs-tier', 'b needs-team', 'gone needs-team']);
    const [before] = (await t.viewer.get('violations?nameSearch=a&constraint=needs-team')).items;
    expect(before).toMatchObject({
      enforcementAction: 'warn',
      sources: ['EVALUATION'],
      message: 'needs the label team',
    });

    await upload(t, 'c', [pod('a'), pod('b', { team: 'x' })]);
    expect(await listed(t, 'state=RESOLVED')).toEqual(['b needs-team', 'gone needs-team']);
    await t.release('base', policies(needs('team')));
    expect(await listed(t)).toEqual(['a needs-team']);
    expect(await t.viewer.get(`violations/${before.id}`)).toMatchObject({
      state: 'OPEN',
      enforcementAction: 'deny',
      firstSeenAt: before.firstSeenAt,
    });

    await upload(t, 'c', [pod('a'), pod('b')]);
    expect(await listed(t, 'nameSearch=b&states=OPEN,RESOLVED')).toEqual(['b needs-team', 'b needs-team']);
    await t.release('base', policies(needs('team', { match: { kinds: [{ apiGroups: [''], kinds: ['Service'] }] } })));
    expect(await listed(t)).toEqual([]);
    expect(await standing(t, 'c')).toMatchObject({ status: 'UNKNOWN', reason: 'The snapshot holds no Service.' });

    await t.admin.delete('clusters/c');
    expect((await t.viewer.get('violations?state=RESOLVED')).totalCount).toBe(0);
  });

  it('judges again what depends on a Namespace or on another object, and never guesses at a missing one', async () => {
    const t = await newTenant();
    const strict = namespace('shop', { strict: 'yes' });
    await t.snapshotCluster('c', {}, printYaml([namespace('shop'), pod('a'), ingress('one', 'h')]));
    await t.release(
      'base',
      policies(needs('team', { match: { namespaceSelector: { matchLabels: { strict: 'yes' } } } }), ...uniqueHosts),
    );
    expect(await listed(t)).toEqual([]);
    expect((await t.viewer.get('overview')).clusters).toEqual({ total: 1, compliant: 1, violated: 0, unknown: 0 });

    await upload(t, 'c', [strict, pod('a'), ingress('one', 'h'), ingress('two', 'h')]);
    expect(await listed(t)).toEqual(['a needs-team', 'one unique-host', 'two unique-host']);
    await upload(t, 'c', [pod('a'), ingress('one', 'h')]);
    expect(await listed(t)).toEqual(['a needs-team']);
    expect((await t.viewer.get('compliance/unknown-verdicts')).items).toMatchObject([
      { cause: 'missing-namespace', constraint: { name: 'needs-team' }, resource: { kind: 'Pod', name: 'a' } },
    ]);
    await upload(t, 'c', [pod('b', { team: 'x' }), ingress('one', 'h')]);
    expect(await standing(t, 'c')).toMatchObject({ status: 'UNKNOWN', unknownObjects: 1, openViolations: 0 });
  });

  it("expands workloads, and honours the cluster's own Config", async () => {
    const t = await newTenant();
    const expansion = {
      apiVersion: 'expansion.gatekeeper.sh/v1beta1',
      kind: 'ExpansionTemplate',
      metadata: { name: 'pods' },
      spec: {
        applyTo: [{ groups: ['apps'], versions: ['v1'], kinds: ['Deployment'] }],
        templateSource: 'spec.template',
        generatedGVK: { group: '', version: 'v1', kind: 'Pod' },
      },
    };
    const config = {
      apiVersion: 'config.gatekeeper.sh/v1alpha1',
      kind: 'Config',
      metadata: { name: 'config', namespace: 'gatekeeper-system' },
      spec: { match: [{ excludedNamespaces: ['sys*'], processes: ['audit'] }] },
    };
    await t.snapshotCluster(
      'c',
      {},
      printYaml([namespace('shop'), config, deployment('web'), pod('a'), pod('dns', {}, { namespace: 'system' })]),
    );
    await t.release('base', policies(needs('team'), expansion));
    expect(await listed(t)).toEqual(['a needs-team', 'web needs-team']);
    await t.release('base', policies(needs('team'), expansion, addsLabel('team', 'x')));
    expect(await listed(t)).toEqual(['a needs-team']);
  });

  it('shows what an exemption hides as exempted, and opens it again when the exemption ends', async () => {
    const t = await newTenant();
    await t.snapshotCluster(
      'c',
      {},
      printYaml([pod('a'), pod('old', {}, { namespace: 'legacy' }), pod('marked', { waived: 'yes' })]),
    );
    await t.release('base', policies(needs('team')));
    const exempt = async (scope: object) => {
      const { number } = await t.author.post('exemptions', {
        ...{
          constraint: { kind: 'NeedsLabel', name: 'needs-team' },
          selector: {},
          reason: 'Migrating',
          owner: 'shop',
          ...scope,
        },
        expiresAt: new Date(Date.now() + 86_400_000).toISOString(),
      });
      await t.reaches(number, 'IN_REVIEW');
      expect(await t.viewer.get(`changes/${number}/impact`)).toMatchObject({ resolvedViolations: 1, newViolations: 0 });
      await t.approver.post(`changes/${number}/approvals`, {});
      return number;
    };
    const [byNamespace, byLabel] = [
      await exempt({ namespaces: ['legacy'] }),
      await exempt({ label: { key: 'waived', value: 'yes' } }),
    ];
    expect(await listed(t)).toEqual(['a needs-team']);
    expect(await listed(t, `exemption=${byNamespace}`)).toEqual(['old needs-team']);
    expect((await t.viewer.get('violations?state=EXEMPTED&nameSearch=marked')).items).toMatchObject([
      { exemption: byLabel },
    ]);
    await t.approver.post(`changes/${byNamespace}/rollback`, {});
    expect(await listed(t)).toEqual(['a needs-team', 'old needs-team']);
    expect(await listed(t, 'state=RESOLVED')).toEqual([]);
  });
});

describe('a cluster without violations', () => {
  it('is unknown, and says why, while it has no constraint or a release is withheld from it', async () => {
    const t = await newTenant();
    const only = (label: string) => ({ selector: { matchLabels: { [label]: 'yes' } } });
    const cluster = async () => {
      await evaluated(t);
      return (await t.viewer.get('compliance/clusters')).items[0];
    };
    await t.snapshotCluster('c', {}, printYaml([pod('a', { team: 'x' })]));
    expect(await cluster()).toMatchObject({
      status: 'UNKNOWN',
      reason: 'The cluster has no constraint.',
      compliance: null,
    });
    expect(await t.viewer.get('overview?days=1')).toMatchObject({
      clusters: { compliant: 0, unknown: 1 },
      clustersWithoutConstraints: 1,
      compliance: 0,
      trend: [{ compliance: 0 }],
    });

    await t.release('a', policies(needs('team')), only('a'));
    await t.release('b', policies(needs('team', { suffix: '!' })), only('b'));
    await t.admin.patch('clusters/c', { labels: { a: 'yes' } });
    expect(await cluster()).toMatchObject({ status: 'COMPLIANT', reason: null, compliance: 1 });

    await t.admin.patch('clusters/c', { labels: { a: 'yes', b: 'yes' } });
    const reason = expect.stringMatching(/^A release is withheld from the cluster: Change 2 /);
    expect(await cluster()).toMatchObject({ status: 'UNKNOWN', reason, compliance: null });
    expect((await t.viewer.get('compliance?statuses=UNKNOWN')).items).toMatchObject([{ status: 'UNKNOWN', reason }]);
    expect(await t.viewer.get('overview')).toMatchObject({
      clusters: { compliant: 0, unknown: 1 },
      withheldClusters: 1,
      compliance: 0,
      worstConstraints: [{ status: 'UNKNOWN' }],
    });

    // Another violation does not hide that the withheld set's are not known.
    await upload(t, 'c', [pod('a')]);
    expect(await cluster()).toMatchObject({ status: 'VIOLATED', reason });
    const shell = createShell();
    const env = { GATEHOUSE_URL: t.viewer.url, GATEHOUSE_TOKEN: t.viewer.token };
    expect(await shell.run('violations --set b --fail-on unknown', env).finally(shell.remove)).toMatchObject({
      exit: 3,
      stderr: expect.stringContaining('- c: A release is withheld'),
    });
  });
});

describe("merging Gatekeeper's audit", () => {
  const SUFFIX = ` ${'€'.repeat(100)}`;
  const WHOLE = `needs the label team${SUFFIX}`;
  // 21 bytes and 77 signs make 252, so the cut leaves one byte of the next.
  const CUT = `needs the label team ${'€'.repeat(77)}\uFFFD...`;
  const entries = (...names: string[]) => names.map((name) => auditEntry(name, CUT));
  const OFF = { inventory: { enabled: false } };
  let t: Tenant;

  beforeAll(async () => {
    t = await newTenant();
    await t.release('base', policies(needs('team', { suffix: SUFFIX })));
  });

  it('lists all that a cut status leaves out, with whole messages, and says whether the totals agree', async () => {
    const agent = await agentCluster(t, 'whole');
    const pods = Array.from({ length: 600 }, (_, n) => pod(`p${n}`));
    await agent.audit({ 'needs-team': { entries: entries('p0', 'p1'), total: 600 } });
    await agent.send(pods);
    expect(await standing(t, 'whole')).toMatchObject({
      openViolations: 600,
      evaluatedTotal: 600,
      auditTotal: 600,
      agrees: true,
      truncated: false,
    });
    expect((await t.viewer.get('violations?cluster=whole&workload=Pod/p0')).items).toMatchObject([
      { message: WHOLE, sources: ['AUDIT', 'EVALUATION'] },
    ]);

    const startedBeforeTheFix = new Date().toISOString();
    await agent.send([pod('p0', { team: 'x' })], [pods[1]]);
    expect(await listed(t, 'cluster=whole&state=RESOLVED')).toEqual(['p0 needs-team', 'p1 needs-team']);
    await agent.audit({ 'needs-team': { entries: entries('p0', 'p1'), total: 600, at: startedBeforeTheFix } });
    expect(await standing(t, 'whole')).toMatchObject({ openViolations: 598, agrees: false });
    await agent.audit({ 'needs-team': { entries: entries('p10', 'p11'), total: 598 } });
    expect(await standing(t, 'whole')).toMatchObject({ openViolations: 598, agrees: true });
  });

  it('without inventory, marks the list truncated and resolves only on a whole list', async () => {
    const agent = await agentCluster(t, 'cut', OFF);
    expect(await standing(t, 'cut')).toMatchObject({ status: 'UNKNOWN', reason: 'Inventory is switched off.' });
    await agent.audit({ 'needs-team': { entries: entries('a', 'b'), total: 30 } });
    await agent.audit({ 'needs-team': { entries: entries('b', 'c'), total: 29 } });
    expect(await listed(t, 'cluster=cut')).toEqual(['a needs-team', 'b needs-team', 'c needs-team']);
    expect((await t.viewer.get('violations?cluster=cut')).items[0]).toMatchObject({
      truncated: true,
      sources: ['AUDIT'],
    });
    await agent.audit({ 'needs-team': { entries: entries('c') } });
    expect(await listed(t, 'cluster=cut')).toEqual(['c needs-team']);
    await agent.audit({ 'needs-team': { entries: [] } });
    expect(await standing(t, 'cut')).toMatchObject({ status: 'COMPLIANT', truncated: false, agrees: null });
  });

  it('rewrites no row for a report that comes twice, late, or without news', async () => {
    const agent = await agentCluster(t, 'twice', OFF);
    await evaluated(t);
    const old = await agent.audit({ 'needs-team': { entries: entries('old') } });
    const current = await agent.audit({ 'needs-team': { entries: entries('a') } });
    const before = await rowVersions(t, 'twice');
    for (const report of [old, current]) await agent.client.post(AGENT_PATHS.audit, report);
    await agent.audit({ 'needs-team': { entries: entries('old'), at: old.constraints[0]!.auditTimestamp } });
    const { observedAt } = await agent.audit({ 'needs-team': { entries: entries('a') } });
    expect(await rowVersions(t, 'twice')).toEqual(before);
    expect((await t.viewer.get('violations?cluster=twice')).items).toMatchObject([
      { resource: { name: 'a' }, lastSeenAt: observedAt },
    ]);
  });

  it("shows someone else's constraints until they are deleted", async () => {
    const agent = await agentCluster(t, 'foreign');
    await agent.send([pod('a', { team: 'x' })]);
    await agent.audit({ theirs: { owned: false, entries: [auditEntry('a', 'no\0t allowed')] } });
    await agent.send([pod('a', { team: 'y' })]);
    await evaluated(t);
    expect((await t.viewer.get('violations?cluster=foreign')).items).toMatchObject([
      { message: 'no\uFFFDt allowed', constraint: { name: 'theirs', policySets: [] } },
    ]);
    await agent.audit({});
    expect(await listed(t, 'cluster=foreign')).toEqual([]);
  });

  it('does not take switching inventory off for a fix', async () => {
    const agent = await agentCluster(t, 'switched');
    await agent.send([pod('a'), pod('b')]);
    await evaluated(t);
    await t.admin.patch('clusters/switched', OFF);
    expect(await listed(t, 'cluster=switched')).toEqual(['a needs-team', 'b needs-team']);
    await t.admin.patch('clusters/switched', { inventory: { enabled: true } });
    await agent.send([pod('a')], [], 'LISTING');
    expect(await listed(t, 'cluster=switched')).toEqual(['a needs-team', 'b needs-team']);
    await agent.send([]);
    expect(await listed(t, 'cluster=switched')).toEqual(['a needs-team']);
  });

  it('calls a silent cluster stale, not compliant', async () => {
    const agent = await agentCluster(t, 'silent');
    await agent.send([pod('a', { team: 'x' })]);
    await eventually(async () => expect(await standing(t, 'silent')).toMatchObject({ status: 'COMPLIANT' }));
    await (
      await sharedHub()
    ).sql(
      `UPDATE cluster_statuses SET last_seen_at = now() - interval '1 hour' WHERE cluster_id IN (SELECT id FROM clusters WHERE name = 'silent')`,
    );
    expect(await standing(t, 'silent')).toMatchObject({ status: 'UNKNOWN', stale: true });
    expect(await t.viewer.get('overview?cluster=silent')).toMatchObject({
      staleClusters: 1,
      compliance: 0,
      clusters: { unknown: 1 },
    });
  });

  it('takes in log lines and the disk export, and resolves only on a complete run', async () => {
    await agentCluster(t, 'logs', OFF);
    const send = (lines: (object | string)[]) =>
      t.admin.post(
        'clusters/logs/audit-log',
        lines.map((line) => (typeof line === 'string' ? line : JSON.stringify(line))).join('\n'),
      );
    const logged = (audit_id: string, name: string) => ({
      ...{ level: 'info', msg: CUT, process: 'audit', audit_id, event_type: 'violation_audited' },
      ...{
        constraint_kind: 'NeedsLabel',
        constraint_name: 'needs-team',
        constraint_action: 'scoped',
        constraint_enforcement_actions: ['warn'],
      },
      ...{
        resource_group: '',
        resource_api_version: 'v1',
        resource_kind: 'Pod',
        resource_namespace: 'shop',
        resource_name: name,
      },
    });
    const [first, second, third] = [1, 2, 3].map((minute) => `2020-01-01T00:0${minute}:00Z`) as [
      string,
      string,
      string,
    ];
    const run = [
      { audit_id: first, event_type: 'audit_started' },
      'W0101 some other line',
      `2020-01-01T00:01:01.5Z ${JSON.stringify(logged(first, 'a'))}`,
      logged(first, 'b'),
      { audit_id: first, event_type: 'audit_finished' },
    ];
    expect(await send(run)).toEqual({
      runs: 1,
      completeRuns: 1,
      violations: 2,
      ignoredLines: 1,
      opened: 2,
      resolved: 0,
    });
    const sampled = [
      { audit_id: second, event_type: 'audit_started' },
      logged(second, 'c'),
      { audit_id: second, event_type: 'audit_finished' },
    ];
    expect(await send(sampled)).toMatchObject({ opened: 1, resolved: 0 });
    const total = { ...logged(second, ''), event_type: 'constraint_audited', constraint_violations: '3' };
    expect(await send([...sampled, total])).toMatchObject({ opened: 0, resolved: 0 });
    expect(await standing(t, 'logs')).toMatchObject({ auditTotal: 3, truncated: true });
    expect(await listed(t, 'cluster=logs&enforcementAction=warn')).toEqual([
      'a needs-team',
      'b needs-team',
      'c needs-team',
    ]);

    const exported = {
      ...{
        id: third,
        eventType: 'violation_audited',
        kind: 'NeedsLabel',
        name: 'needs-team',
        message: CUT,
        enforcementAction: 'deny',
      },
      ...{ resourceAPIVersion: 'v1', resourceKind: 'Pod', resourceNamespace: 'shop', resourceName: 'b' },
    };
    const file = [{ id: third, message: 'audit is started' }, exported, { id: third, message: 'audit is completed' }];
    expect(await send(file)).toMatchObject({ opened: 0, resolved: 2 });
    expect(await send(run)).toMatchObject({ opened: 0, resolved: 0 });
    expect(await listed(t, 'cluster=logs&enforcementAction=deny')).toEqual(['b needs-team']);
    await expect(send(['not a log'])).rejects.toThrow(/422.*No line is from Gatekeeper/);
  });

  it('has kept every grain of its counts equal to the rows through all of this', async () => {
    const groups = async (query: string) =>
      (await t.viewer.get(`violations/groups?states=OPEN,RESOLVED,EXEMPTED&by=CLUSTER,STATE,${query}`)).items;
    for (const by of ['ENFORCEMENT_ACTION', 'CONSTRAINT,KIND', 'NAMESPACE', 'CONSTRAINT,NAMESPACE']) {
      // A filter on time makes it count the rows.
      const counted = await groups(`${by}&firstSeenAfter=2000-01-01`);
      expect(counted.length).toBeGreaterThan(5);
      expect(await groups(by)).toEqual(counted);
    }
  });
});
