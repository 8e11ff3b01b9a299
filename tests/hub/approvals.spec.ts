import { beforeEach, describe, expect, it } from 'vitest';
import { Client, eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { desired, eventTypes, versionsOn } from './fleet.fixture.js';
import { namespaces, requiredLabels, template } from './policies.fixture.js';

let t: Tenant;
beforeEach(async () => {
  t = await (await sharedHub()).createTenant();
  await t.snapshotCluster('prod', { env: 'prod' }, namespaces({ shop: {}, billing: {}, web: { team: 'web' } }));
  await t.snapshotCluster('dev', { env: 'dev' });
});

const approve = (client: Client, number = 1, body = {}) => client.request('post', `changes/${number}/approvals`, body);
const only = (env: string) => ({ selector: { matchLabels: { env } } });

describe('a change', () => {
  it('reaches no cluster until someone other than its author approves it', async () => {
    const version = await t.upload('base', requiredLabels());
    const opened = await t.approver.post('changes', {
      title: 'Require a team',
      policySet: 'base',
      version,
      ...only('prod'),
    });
    expect(opened).toMatchObject({ number: 1, state: 'EVALUATING', targets: 1 });
    await t.reaches(1, 'IN_REVIEW');
    expect(await t.viewer.get('changes/1/impact')).toMatchObject({ newViolations: 2, resolvedViolations: 0 });

    await approve(t.approver).expect(403);
    const { token } = await t.approver.post('members/approver/tokens', { name: 'another' });
    await approve(new Client(t.approver.url, token, t.name)).expect(403);
    await approve(t.author).expect(403);
    expect(await desired(t, 'prod')).toEqual([]);

    expect((await approve(t.admin, 1, { comment: 'Fine.' }).expect(201)).body).toMatchObject({
      state: 'RELEASED',
      release: 1,
    });
    expect((await desired(t, 'prod')).map(({ kind }) => kind)).toEqual(['ConstraintTemplate', 'RequiredLabels']);
    expect(await desired(t, 'dev')).toEqual([]);
    expect((await t.viewer.get('releases')).items).toMatchObject([{ change: 1, version: 1, approvers: ['admin'] }]);
    expect(await eventTypes(t, 'change/1')).toEqual([
      ...['change.proposed', 'change.evaluated', 'change.approved', 'release.created', 'change.released'],
    ]);
  });

  it('goes the same way in GraphQL', async () => {
    await t.upload('base', requiredLabels());
    await t.author.graphql(`mutation { proposeChange(tenant: "${t.name}", title: "x", policySet: "base", version: 1,
      selector: { matchExpressions: [{ key: "env", operator: In, values: ["prod"] }] }, description: null) { number } }`);
    await t.reaches(1, 'IN_REVIEW');
    const { approveChange } = await t.approver.graphql(`mutation { approveChange(tenant: "${t.name}", number: 1) {
      state impact { newViolations } progress { clusters confirmed } approvals { member } } }`);
    expect(approveChange).toEqual({
      state: 'RELEASED',
      impact: { newViolations: 2 },
      progress: { clusters: 1, confirmed: 1 },
      approvals: [{ member: 'approver' }],
    });
  });

  it('cannot be approved by whoever uploaded its version', async () => {
    await t.author.post('policy-sets', { name: 'base' });
    await t.approver.post('policy-sets/base/versions', requiredLabels());
    await t.author.post('changes', { title: 'x', policySet: 'base', version: 1 });
    await t.reaches(1, 'IN_REVIEW');
    expect((await approve(t.approver).expect(403)).body.detail).toBe(
      'You uploaded its version, so someone else must approve it.',
    );
  });

  it('makes exactly one release of racing approvals', async () => {
    const approvers = await Promise.all(['a', 'b', 'c', 'd'].map((name) => t.member(name, 'approver')));
    await t.propose('base', requiredLabels());
    const answers = await Promise.all(approvers.map((client) => approve(client)));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
    expect((await t.viewer.get('releases')).totalCount).toBe(1);
  });

  it('is blocked by a failing suite, even from break-glass', async () => {
    const suite = `{"apiVersion": "test.gatekeeper.sh/v1alpha1", "kind": "Suite", "tests": [{"name": "t", "template": "../template.yaml",
      "constraint": "../constraint.yaml", "cases": [{"name": "wrongly allowed", "object": "ns.yaml", "assertions": [{"violations": "no"}]}]}]}`;
    const change = await t.propose('base', [
      { path: 'template.yaml', content: template() },
      { path: 'constraint.yaml', content: requiredLabels().split('---\n')[1]! },
      { path: 'tests/suite.yaml', content: suite },
      { path: 'tests/ns.yaml', content: namespaces({ bare: {} }) },
    ]);
    expect(change).toMatchObject({ state: 'FAILED', failures: [expect.stringContaining('wrongly allowed')] });
    await approve(t.approver).expect(409);
    await t.admin.request('post', 'changes/1/break-glass', { reason: 'outage' }).expect(409);
  });

  it('loses its approvals when amended, but not when only retitled', async () => {
    await t.admin.post('approval-rules', { name: 'two', approvals: 2 });
    await t.propose('base', requiredLabels(), only('dev'));
    await approve(t.approver).expect(201);
    expect(await t.author.patch('changes/1', { title: 'Better', ...only('dev') })).toMatchObject({
      revision: 1,
      approvals: [{}],
    });
    await t.approver.request('patch', 'changes/1', { title: 'Mine now' }).expect(403);

    expect(await t.author.patch('changes/1', { selector: {} })).toMatchObject({
      state: 'EVALUATING',
      revision: 2,
      approvals: [],
    });
    await t.reaches(1, 'IN_REVIEW');
    await approve(t.admin, 1, { revision: 1 }).expect(409);
    expect((await approve(t.admin, 1, { revision: 2 })).body.state).toBe('IN_REVIEW');
    expect((await t.viewer.get('changes/1/remarks')).items.map(({ voided }: any) => voided)).toEqual([true, false]);
  });

  it('starts over when its base moves, and only then', async () => {
    await t.admin.post('approval-rules', { name: 'prod', approvals: 2, clusterSelector: only('prod').selector });
    await t.propose('base', requiredLabels(), only('prod'));
    await approve(t.approver).expect(201);
    await t.release('base', requiredLabels({ labels: ['dev'] }), only('dev'));
    expect(await t.viewer.get('changes/1')).toMatchObject({ revision: 1, approvals: [{}] });

    await t.release('base', requiredLabels({ action: 'warn' }), only('prod'));
    await approve(t.admin, 3).expect(201);
    expect(await t.reaches(1, 'IN_REVIEW')).toMatchObject({ revision: 2, approvals: [] });
    expect((await t.viewer.get('changes/1/diff')).bases).toMatchObject([
      { version: 3, clusters: 1, objects: [{ type: 'CHANGED' }] },
    ]);
  });

  it('is evaluated again when its impact is of other targets than it has now', async () => {
    await t.propose('base', requiredLabels(), only('prod'));
    await t.snapshotCluster('prod-2', { env: 'prod' }, namespaces({ late: {} }));
    await eventually(async () => expect((await t.viewer.get('changes/1/impact')).newViolations).toBe(3));
    expect((await t.reaches(1, 'IN_REVIEW')).warnings).toEqual([]);
  });

  it('waits for whoever requested changes', async () => {
    await t.propose('base', requiredLabels());
    await t.approver.post('changes/1/change-requests', { comment: 'Exclude the sandbox.' });
    expect((await approve(t.admin)).body).toMatchObject({ state: 'IN_REVIEW', changesRequestedBy: ['approver'] });
    expect((await approve(t.approver)).body.state).toBe('RELEASED');
  });

  it('is closed for good by rejection or withdrawal', async () => {
    await t.propose('base', requiredLabels());
    await t.propose('base', requiredLabels());
    expect((await t.approver.post('changes/1/rejection', { comment: 'No.' })).state).toBe('REJECTED');
    await t.approver.request('post', 'changes/2/withdrawal').expect(403);
    expect((await t.author.post('changes/2/withdrawal')).state).toBe('WITHDRAWN');
    await approve(t.admin, 1).expect(409);
    await approve(t.admin, 2).expect(409);
  });

  it('refuses a misspelt selector rather than picking every cluster', async () => {
    await t.upload('base', requiredLabels());
    const body = { title: 'x', policySet: 'base', version: 1, selector: { matchLabel: { env: 'dev' } } };
    expect((await t.author.request('post', 'changes', body).expect(422)).body.detail).toContain(
      'did you mean "matchLabels"?',
    );
  });
});

describe('approval rules', () => {
  it('ask for more where a selector picks a target, and past a number of denials', async () => {
    await t.admin.post('approval-rules', { name: 'prod', clusterSelector: only('prod').selector, roles: ['admin'] });
    await t.admin.post('approval-rules', { name: 'risky', newDenialsAbove: 1, approvals: 3 });
    const names = (change: any) => change.requirements.map(({ name }: any) => name);
    expect(names(await t.propose('a', requiredLabels(), only('dev')))).toEqual(['(default)']);
    expect(names(await t.propose('a', requiredLabels({ action: 'warn' })))).toEqual(['(default)', 'prod']);
    expect(names(await t.propose('a', requiredLabels(), only('prod')))).toEqual(['prod', 'risky']);

    expect((await approve(t.approver, 2)).body.requirements).toMatchObject([{ missing: 0 }, { missing: 1 }]);
    expect((await t.approver.get('changes?awaitingMe=true')).items.map(({ number }: any) => number)).toEqual([3, 1]);
    await approve(t.approver, 2).expect(409);
    expect((await approve(t.admin, 2)).body.state).toBe('RELEASED');
  });

  it('let a service account approve only where they name it', async () => {
    const robot = await t.member('robot', 'admin', 'service-account');
    await t.propose('base', requiredLabels());
    await approve(robot).expect(403);
    await robot.request('post', 'changes/1/break-glass', { reason: 'x' }).expect(403);
    await t.admin.post('approval-rules', { name: 'automatic', policySet: 'base', members: ['robot'] });
    expect((await approve(robot)).body.state).toBe('RELEASED');
  });

  it('mark, and can refuse, a token that descends from one that the author minted', async () => {
    await t.admin.post('approval-rules', { name: 'strict', approvals: 2, refuseAuthorMintedTokens: true });
    await t.upload('base', requiredLabels());
    await t.admin.post('changes', { title: 'x', policySet: 'base', version: 1 });
    await t.reaches(1, 'IN_REVIEW');
    const mint = async (by: Client) =>
      new Client(by.url, (await by.post('members/approver/tokens', { name: 'x' })).token, t.name);
    const puppet = await mint(await mint(t.admin));
    expect((await approve(puppet).expect(403)).body.detail).toContain('"strict"');

    await t.admin.patch('approval-rules/strict', { refuseAuthorMintedTokens: false });
    expect((await approve(puppet)).body.approvals).toMatchObject([{ member: 'approver', viaAuthorsToken: true }]);
  });

  it('do not count the approval of a member who was demoted since', async () => {
    await t.admin.post('approval-rules', { name: 'two', approvals: 2 });
    await t.propose('base', requiredLabels());
    await approve(t.approver).expect(201);
    await t.admin.patch('members/approver', { role: 'viewer' });
    expect((await approve(t.admin)).body).toMatchObject({
      state: 'IN_REVIEW',
      requirements: [{ approvedBy: ['admin'] }],
    });
  });

  it("yield to an admin's break-glass, which needs a reason and stays marked", async () => {
    await t.admin.post('approval-rules', { name: 'many', approvals: 5 });
    await t.propose('base', requiredLabels());
    await t.admin.request('post', 'changes/1/break-glass', { reason: ' ' }).expect(422);
    await t.admin.post('changes/1/break-glass', { reason: 'Incident 42' });
    expect(await t.viewer.get('releases/1')).toMatchObject({ state: 'RELEASED', breakGlassReason: 'Incident 42' });
  });

  it('allow self-approval only while the tenant is one person who chose it', async () => {
    await t.admin.request('patch', '', { allowSelfApproval: true }).expect(409);
    await t.upload('base', requiredLabels());
    for (const name of ['viewer', 'author', 'approver']) await t.admin.delete(`members/${name}`);
    await t.admin.patch('', { allowSelfApproval: true });
    const reader = await t.member('reader', 'viewer', 'service-account');
    Object.assign(t.viewer, { token: reader.token });
    await t.admin.post('changes', { title: 'x', policySet: 'base', version: 1 });
    await t.reaches(1, 'IN_REVIEW');

    await t.member('colleague', 'viewer');
    await approve(t.admin).expect(403);
    await t.admin.delete('members/colleague');
    expect((await approve(t.admin)).body).toMatchObject({ state: 'RELEASED', approvals: [{ selfApproval: true }] });
  });
});

describe('a cluster that joins or is relabelled', () => {
  it('gets the newest release that picks it', async () => {
    const early = await t.release('base', requiredLabels(), only('edge'));
    expect(early).toMatchObject({ state: 'RELEASED', warnings: [expect.stringContaining('picks no cluster yet')] });
    await t.release('base', requiredLabels({ labels: ['owner'] }), only('dev'));
    await t.snapshotCluster('shop-1', { env: 'edge' });
    expect(await versionsOn(t, 'shop-1')).toEqual({ base: 1 });
    await t.admin.patch('clusters/shop-1', { labels: { env: 'dev' } });
    expect(await versionsOn(t, 'shop-1')).toEqual({ base: 2 });
    await t.admin.patch('clusters/shop-1', { labels: {} });
    expect(await desired(t, 'shop-1')).toEqual([]);
  });

  it('keeps what it has when the approvals do not meet the rules for it', async () => {
    await t.release('base', requiredLabels());
    await t.admin.post('approval-rules', {
      name: 'pci',
      approvals: 2,
      clusterSelector: { matchLabels: { pci: 'true' } },
    });
    await t.release('base', requiredLabels({ action: 'dryrun' }), only('dev'));

    const cluster = await t.admin.patch('clusters/prod', { labels: { env: 'dev', pci: 'true' } });
    expect(cluster.needsChange).toEqual([expect.stringMatching(/Change 2 .* do not meet the rules/)]);
    expect(await versionsOn(t, 'prod')).toEqual({ base: 1 });

    await t.release('base', requiredLabels({ action: 'warn' }), only('dev'));
    await approve(t.admin, 3).expect(201);
    expect(await versionsOn(t, 'prod')).toEqual({ base: 3 });
    expect((await t.viewer.get('clusters/prod')).needsChange).toEqual([]);
  });
});
