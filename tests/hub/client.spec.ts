import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADMIN_TOKEN, eventually, example, sharedHub, type Client, type Hub, type Tenant } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';

const POLICIES = example('quickstart/policies.yaml');
const namespace = (name: string, labels = {}) =>
  JSON.stringify({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });
const HOSTILE = 'x\x1b[2J|<b>@team</b>`';
const INVENTORY = [namespace('shop'), namespace(HOSTILE), namespace('fine', { gatekeeper: 'yes' })].join('\n---\n');

const shell = createShell();
let hub: Hub;
let t: Tenant;

const as = ({ token }: Client, line: string, input?: string) =>
  shell.run(line, { GATEHOUSE_URL: hub.url, GATEHOUSE_TOKEN: token }, input);

beforeAll(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
  shell.write('base/policies.yaml', POLICIES);
  shell.write('base/samples/namespace.yaml', namespace('sample'));
  shell.write('base/.git/config.yaml', ': not yaml');
  shell.write('looser/policies.yaml', POLICIES.replace('enforcementAction: deny', 'enforcementAction: warn'));
});
afterAll(shell.remove);

it('takes a newcomer from the administrator’s token to a member’s, and out again', async () => {
  const config = join(shell.home, '.config/gatehouse/config.json');
  expect(await shell.run(`login ${hub.url}`, {}, 'wrong')).toMatchObject({
    exit: 4,
    stderr: 'Error: This token is not known.\n',
  });
  expect(existsSync(config)).toBe(false);
  expect((await shell.run(`login ${hub.url}`, {}, `${ADMIN_TOKEN}\n`)).exit).toBe(0);
  expect(statSync(config).mode & 0o777).toBe(0o600);

  const tenant = `${t.name}-new`;
  expect((await shell.run(`tenants create ${tenant}`)).stdout).toBe(`Created the tenant ${tenant}.\n`);
  await shell.run('members add ci --role author --service-account', { GATEHOUSE_TENANT: tenant });
  const { stdout } = await shell.run(`tokens create --member ci --expires-in 30d --tenant ${tenant}`);
  const ci = hub.client(stdout.trim(), tenant);
  expect((await ci.get('/api/v1/me')).memberships).toEqual([
    { tenant, member: 'ci', role: 'author', kind: 'service-account' },
  ]);
  const [{ id, expiresAt }] = (await ci.get('members/ci/tokens')).items;
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000)).toBe(30);
  await as(ci, `tokens revoke ${id}`);
  expect((await ci.request('get', '/api/v1/me')).status).toBe(401);

  await shell.run('logout');
  expect(await shell.run(`whoami --url ${hub.url}`)).toMatchObject({
    exit: 4,
    stderr: expect.stringContaining('no token'),
  });
});

// Each test goes on from the one before.
describe('a policy’s way', () => {
  it('starts with clusters and a snapshot', async () => {
    const agent = await as(t.admin, 'clusters register lab -l env=dev');
    expect(agent.stdout).toMatch(/^apiVersion: v1\nkind: Namespace[^]+kind: Deployment/);
    await as(t.admin, 'clusters register eu -l env=prod,region=eu --connection snapshot');
    expect((await t.viewer.get('clusters/eu')).labels).toEqual({ env: 'prod', region: 'eu' });
    const upload = await as(t.admin, 'clusters snapshot eu', INVENTORY);
    expect(upload.stdout).toBe('eu now has 3 objects: 3 added, 0 changed, 0 removed, 0 skipped.\n');
    expect((await as(t.admin, 'clusters snapshot eu', '')).exit).toBe(1);
  });

  it('refuses a faulty folder with the file and line', async () => {
    shell.write('faulty/c/policies.yaml', POLICIES.replace('labels: [gatekeeper]', 'labels: 7'));
    const { exit, stdout, stderr } = await as(t.author, 'push faulty -o json');
    expect(exit).toBe(2);
    expect(stderr).toMatch(/^Error: Nothing was stored\. c\/policies\.yaml:47:\d+ /m);
    expect(JSON.parse(stdout).error).toMatchObject({ status: 422, problems: [{ file: 'c/policies.yaml', line: 47 }] });
  });

  it('pushes a folder without releasing its samples', async () => {
    const version = JSON.parse((await as(t.author, 'push base --note abc123 -o json')).stdout);
    expect(version).toMatchObject({ policySet: 'base', number: 1, note: 'abc123', withheld: [{ name: 'sample' }] });
    expect(version.released).toHaveLength(3);
  });

  it('previews without a change, and fails on what it is told to', async () => {
    const { exit, stdout } = await as(t.author, 'preview --set base --version 1 --fail-on unknown');
    expect(exit).toBe(3);
    expect(stdout).toContain('Could not be judged');
    expect(stdout).toMatch(/^ns-must-have-gatekeeper +2 +0 +0 +0$/m);
    expect(stdout).toContain('- eu Namespace x\\u001b[2J|<b>@team</b>`: [ns-must-have-gatekeeper] you must provide');
    expect((await t.viewer.get('changes')).totalCount).toBe(0);
  });

  it('proposes, waits, and words the impact for a pull request', async () => {
    const line = 'propose --set base -l env=prod -m <h1>Mine</h1> -o markdown --fail-on new-denials';
    const { exit, stdout, stderr } = await as(t.author, line);
    expect(exit).toBe(2);
    expect(stderr).toContain('Proposed change 1\n');
    expect(stdout).toMatch(/^### Change 1: `<h1>Mine<\/h1>`\n\nIN_REVIEW: .* for 1 cluster\./);
    expect(stdout).toContain('| 2 | 0 | 0 | 2 | 0 | 3 |');
    expect(stdout).toContain('- `eu` `` Namespace x\\u001b[2J|<b>@team</b>` ``: ');
    expect(stdout).toContain(`[Open in Gatehouse](<${hub.url}/t/${t.name}/changes/1>)`);
  });

  it('waits for approval no longer than it is told, and releases once approved', async () => {
    expect(await as(t.viewer, 'changes wait 1 --timeout 1s')).toMatchObject({
      exit: 6,
      stderr: expect.stringMatching(/^Waiting for approval\n/),
    });
    expect((await as(t.author, 'approve 1')).exit).toBe(4);
    expect(await as(t.approver, 'approve 1 --wait')).toMatchObject({ exit: 0, stdout: 'Change 1 is RELEASED.\n' });
    expect((await as(t.viewer, 'clusters desired-state eu')).stdout).toBe(
      (await t.viewer.get('clusters/eu/desired-state')).yaml,
    );
  });

  it('lists the violations, and says where there may be more', async () => {
    await eventually(async () => expect((await t.viewer.get('violations')).totalCount).toBe(2));
    const all = await as(t.viewer, 'violations --fail-on any');
    expect(all.exit).toBe(2);
    expect(all.stdout).toMatch(/^eu +ns-must-have-gatekeeper +deny +Namespace x\\u001b\[2J/m);
    expect(all.stderr).toContain('too little is known of 1 cluster, such as lab');
    expect(await as(t.viewer, 'violations -c eu,ue')).toMatchObject({
      exit: 1,
      stderr: 'Error: There is no cluster "ue".\n',
    });
    expect(all.stdout).toMatch(/ AGE +MESSAGE\n.* \d+[sm] +you must/);
    expect(await as(t.viewer, 'violations -c eu -s bse --constraint ns-must-have-gatekeeper,nsmust')).toMatchObject({
      exit: 0,
      stderr: 'Warning: there is no policy set "bse".\nWarning: no cluster has a constraint "nsmust".\nNone found.\n',
    });
    const grouped = await as(t.viewer, 'violations -l env=prod --group-by cluster,action --fail-on unknown');
    expect(grouped).toEqual({ exit: 0, stdout: 'CLUSTER  ACTION  COUNT\neu       deny        2\n', stderr: '' });
  });

  it('reviews manifests against the cluster', async () => {
    expect(await as(t.viewer, 'review -c eu', namespace('new'))).toMatchObject({
      exit: 2,
      stdout: expect.stringMatching(
        /^denied: Namespace new\n {2}deny \[ns-must-have-gatekeeper\] .*\n {2}mutated \[default-owner\]/,
      ),
    });
    const allowed = await as(t.viewer, 'review -c eu -o json', namespace('new', { gatekeeper: 'yes' }));
    expect([allowed.exit, JSON.parse(allowed.stdout).decision]).toEqual([0, 'allowed']);
  });

  it('diffs a folder without storing it, and calls out the loosening', async () => {
    const { exit, stdout } = await as(t.viewer, 'diff looser --set base --fail-on loosenings');
    expect(exit).toBe(2);
    expect(stdout).toContain('-  enforcementAction: deny\n+  enforcementAction: warn');
    expect(stdout).toContain('Loosenings:\n- RequiredLabels/ns-must-have-gatekeeper: ');
    expect((await t.viewer.get('policy-sets/base')).latestVersion).toBe(1);
  });

  it('takes a rollout plan, amends, and never widens a change for an empty selector', async () => {
    shell.write('plan.yaml', 'waves:\n  - {name: Canary, enforcementOverride: dryrun}\n');
    await as(t.author, 'propose --set base -l env=prod --rollout plan.yaml --no-wait');
    const amended = JSON.parse((await as(t.author, 'propose looser --amend 2 -o json')).stdout);
    expect(amended).toMatchObject({
      number: 2,
      version: 2,
      state: 'IN_REVIEW',
      targets: 1,
      impact: { unchangedViolations: 2 },
    });
    expect(amended.rollout.waves).toMatchObject([{ name: 'Canary' }]);
    expect(await as(t.author, 'propose --set base --selector=')).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('is empty'),
    });
  });

  it('pauses and resumes one change, and rejects another', async () => {
    shell.write('slow.yaml', 'waves:\n  - {enforcementOverride: dryrun, soakSeconds: 3600}\n');
    await as(t.author, 'propose --amend 2 --rollout slow.yaml');
    await as(t.approver, 'approve 2');
    await as(t.author, 'propose --set base --retire -l env=prod');
    const said = [];
    for (const line of ['changes reject 3 -m no', 'changes pause 2', 'changes resume 2', 'rollback 2']) {
      const { stdout, stderr } = await as(t.approver, line);
      said.push(stdout || stderr);
    }
    expect(said.join('')).toBe(
      'Change 3 is REJECTED.\nChange 2 is HALTED. Paused by approver.\nChange 2 is ROLLING_OUT.\nChange 2 is ROLLED_BACK.\n',
    );
  });

  it('rolls back', async () => {
    expect((await as(t.approver, 'rollback 1 -m noisy')).stdout).toBe('Change 1 is ROLLED_BACK.\n');
    const { items } = JSON.parse((await as(t.viewer, 'api get events?types=change.rolled-back')).stdout);
    expect(items[0]).toMatchObject({ actor: 'approver', data: { reason: 'noisy' } });
  });
});

it('verifies the log on the client, and finds an export that was altered or cut short', async () => {
  const other = await hub.createTenant();
  const { head, events } = await other.viewer.get('events/verification');
  const exported = (await as(other.viewer, 'events export')).stdout;
  shell.write(
    'windows.jsonl',
    Buffer.from(`\ufeff${exported.replace(/.*\n$/, '').replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  const [live, cut, altered] = await Promise.all([
    as(other.viewer, `events verify --head ${head} -o json`),
    shell.run(`events verify windows.jsonl --head ${head}`),
    shell.run('events verify -', {}, exported.replace('"role":"viewer"', '"role":"admin"')),
  ]);
  expect(JSON.parse(live.stdout)).toEqual({ valid: true, events, head, fault: null });
  expect(altered).toMatchObject({ exit: 2, stdout: expect.stringContaining('Event 2 was altered') });
  expect(cut).toMatchObject({ exit: 2, stdout: expect.stringContaining('cut short') });
});
