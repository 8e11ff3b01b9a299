import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { eventually, sharedHub, type Client, type Tenant } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';
import { scriptedAgent, versionsOn } from './fleet.fixture.js';
import { deployment, registries, reworded, shop, skipping } from './plans.fixture.js';
import { constraint, requiredLabels } from './policies.fixture.js';

const shell = createShell();
afterAll(shell.remove);
let t: Tenant;
beforeEach(async () => {
  t = await (await sharedHub()).createTenant();
});

const as = ({ url, token }: Client, line: string) => shell.run(line, { GATEHOUSE_URL: url, GATEHOUSE_TOKEN: token });
const PROD = { selector: { matchLabels: { env: 'prod' } } };
const REMOVED = '- RequiredLabels/must-have-team: the constraint is removed (of security, on prod)';

it('fails a rollback that a cluster cannot follow, and waits for those that can', async () => {
  await t.snapshotCluster('prod', { env: 'prod' }, shop());
  const agent = await scriptedAgent(t, 'dev');
  await t.release('security', requiredLabels());
  await t.release('security', reworded(constraint()));
  await t.release('platform', reworded(constraint({ name: 'platform' })), PROD);
  await agent.confirm();

  const dry = await as(t.viewer, 'rollback 2 --dry-run');
  expect(dry.exit).toBe(2);
  expect(dry.stdout).toContain('On 1 cluster (dev):\n- changes ConstraintTemplate/requiredlabels\n');
  expect(dry.stdout).toMatch(/^Conflicts, .*\n- On prod: .* differs/m);
  expect(await versionsOn(t, 'dev')).toEqual({ security: 2 });

  const unconfirmed = await as(t.approver, 'rollback 2 --wait --timeout 1s');
  expect(unconfirmed.exit).toBe(6);
  expect(unconfirmed.stderr).toContain(`${dry.stdout}\nWaiting for clusters to confirm: dev\n`);
  await agent.confirm();
  expect(await as(t.approver, 'rollback 2 --wait')).toMatchObject({
    exit: 2,
    stdout:
      'Change 2 is ROLLED_BACK. The rollback is unfinished: 1 cluster may still enforce it (prod). ' +
      'It stays on 1 cluster until a conflict is resolved: prod.\n',
  });
  expect((await as(t.viewer, 'changes list')).stdout).toMatch(/^ +2 +ROLLED_BACK \(unfinished\) +security v2 /m);
  expect((await as(t.viewer, 'clusters list')).stdout).toMatch(/^prod +WITHHELD .* was rolled back, but stays here/m);
});

it('proposes and amends several sets, shows the terms, and returns to a named release', async () => {
  await t.snapshotCluster('prod', { env: 'prod' }, shop());
  await t.release('security', requiredLabels());
  await t.release('legacy', registries());
  await t.upload('tuning', skipping('shop'));
  shell.write('a/p.yaml', requiredLabels({ name: 'a' }));
  shell.write('b/p.yaml', requiredLabels({ name: 'b' }));
  shell.write('waves.yaml', 'waves: [{name: Trial, enforcementOverride: warn, soakSeconds: 7200}]\nautoRollback: true');
  expect(await as(t.author, 'propose a --release a@1')).toMatchObject({
    exit: 1,
    stderr: 'Error: The policy set a is given twice.\n',
  });

  const line = 'propose a b --release tuning --retire-set legacy -l env=prod,!canary --rollout waves.yaml --adopt';
  const { exit, stdout } = await as(t.author, `${line} -o markdown --fail-on loosenings`);
  expect(exit).toBe(2);
  expect(stdout).toContain(
    [
      'IN_REVIEW: release of version 1 of `a` and release of version 1 of `b` and release of version 1 of `tuning` ' +
        'and retirement of `legacy`, for 1 cluster.',
      '',
      'Terms of revision 1:',
      '- Selector: `env in (prod),!canary`',
      "- Adopt: yes, it takes over others' objects of the same names",
      '- Wave 1 (`Trial`): all targets, new and changed constraints as warn, soak 2h',
      '- Wave 2 (`All targets`): all targets, as written',
      '- Rolls back above 0 sync failures',
    ].join('\n'),
  );
  expect(stdout).toContain('- `Config/config`: `webhook now skips the namespaces shop` (of `security`, on `prod`)');
  const amended = JSON.parse((await as(t.author, 'propose b --amend 3 --no-wait -o json')).stdout);
  expect(amended.releases.map(({ version }: any) => version)).toEqual([1, 2, 1, null]);
  const planned = await as(t.viewer, 'plan change 3 -o json --fail-on loosenings');
  expect([planned.exit, JSON.parse(planned.stdout).clusters[0].removed.length]).toEqual([2, 2]);

  for (const label of ['x', 'y']) await t.release('security', requiredLabels({ labels: [label] }));
  const back = await as(t.approver, 'rollback 5 --to-release 1 -o json');
  expect([back.exit, JSON.parse(back.stdout)]).toMatchObject([
    0,
    { state: 'ROLLED_BACK', keptOn: [], plan: { clusters: [{ name: 'prod' }] } },
  ]);
  expect(await versionsOn(t, 'prod')).toEqual({ security: 1, legacy: 1 });
});

it('merges labels and deregisters, each after its plan', async () => {
  await scriptedAgent(t, 'prod', { env: 'prod', region: 'eu' });
  await t.release('security', requiredLabels(), PROD);
  expect(await as(t.admin, 'clusters label prod env=dev')).toMatchObject({
    exit: 1,
    stderr: 'Error: The label "env" already has the value "prod". To replace it, give --overwrite.\n',
  });
  expect(await as(t.viewer, 'plan label prod env=dev --fail-on loosenings')).toMatchObject({
    exit: 2,
    stdout: expect.stringContaining(REMOVED),
  });
  expect((await as(t.admin, 'tenants update --strict')).stdout).toBe(`Updated the tenant ${t.name}. It is strict.\n`);
  expect(await as(t.admin, 'clusters label prod env- tier=1')).toMatchObject({
    exit: 0,
    stdout: expect.stringMatching(
      /^prod now has (region=eu,tier=1|tier=1,region=eu)\. .* no longer picks this cluster/,
    ),
    stderr: expect.stringContaining('Plan: relabel prod\n\nOn 1 cluster (prod):\n- withheld: '),
  });

  const dry = await as(t.admin, 'clusters deregister prod --policies remove --dry-run');
  expect([dry.stdout, await versionsOn(t, 'prod')]).toEqual([expect.stringContaining(REMOVED), { security: 1 }]);
  expect((await as(t.admin, 'clusters deregister prod --policies remove')).stderr).toContain(REMOVED);
  expect((await t.viewer.get('clusters/prod')).status.state).toBe('LEAVING');
});

it('tells a waiting approver that a worse impact has voided the approval', async () => {
  await t.admin.post('approval-rules', { name: 'two', approvals: 2 });
  await t.propose('security', registries());
  const waiting = as(t.approver, 'approve 1 --wait');
  await eventually(async () => expect((await t.viewer.get('changes/1')).approvals).toHaveLength(1));
  await t.snapshotCluster('late', {}, shop(deployment('web', 'elsewhere.example.com/app')));
  expect(await waiting).toMatchObject({
    exit: 2,
    stdout: expect.stringMatching(
      /^Your approval is void, because the impact got worse\. New denials went from 0 to 1\./,
    ),
  });
});

/** Passes requests on to the hub, and takes out what a hub from before plans lacks. */
async function startOlderHub() {
  const added = ['releases', 'reevaluating', 'rollback', 'withheldFrom', 'strict'];
  const server = createServer(async (request, response) => {
    const path = request.url!.replace(/\/plans$/, '/no-such-route');
    const headers = { authorization: request.headers.authorization!, 'content-type': 'application/json' };
    const body = (await text(request)) || undefined;
    const answer = await fetch(t.admin.url + path, { method: request.method, headers, body });
    const { loosenings, ...json } = (await answer.json()) as any;
    response.writeHead(answer.status, { 'content-type': 'application/json' });
    response.end(JSON.stringify(json, (key, value) => (added.includes(key) ? undefined : value)));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `--url http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

it("shows an exemption's terms and rolls back on a hub without plans, but takes no dry run for a real one", async () => {
  await t.snapshotCluster('prod', {}, shop());
  await t.release('security', requiredLabels());
  const terms = { namespaces: ['shop'], reason: 'Until the move', expiresAt: '2999-01-01' };
  await t.author.post('exemptions', { constraint: { name: 'must-have-team' }, ...terms });
  await t.reaches(2, 'IN_REVIEW');
  const older = await startOlderHub();
  expect((await as(t.viewer, `changes show 2 ${older}`)).stdout).toContain(
    '- Exempts: the namespaces shop, from RequiredLabels/must-have-team\n- Reason: Until the move\n' +
      '- Owner: author\n- Expires: 2999-01-01T00:00:00.000Z\n',
  );
  expect(await as(t.approver, `rollback 1 --dry-run ${older}`)).toMatchObject({
    exit: 1,
    stderr: 'Error: This hub is too old for plans. Upgrade it.\n',
  });
  expect(await as(t.approver, `rollback 1 ${older}`)).toMatchObject({ exit: 0, stdout: 'Change 1 is ROLLED_BACK.\n' });
});

it('warns of a rule that names no member', async () => {
  const warning = 'The rule "owners" names "ada", who is no member of this tenant.';
  const { exit, stderr } = await as(
    t.admin,
    `api POST approval-rules --data {"name":"owners","members":["ada","admin"]}`,
  );
  expect([exit, stderr]).toEqual([0, `Warning: ${warning}\n`]);
  expect((await t.propose('security', requiredLabels())).warnings).toContain(warning);
  await t.member('ada', 'approver');
  expect((await t.viewer.get('approval-rules/owners')).warnings).toEqual([]);
});
