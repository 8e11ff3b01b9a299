import { afterAll, describe, expect, it } from 'vitest';
import { packageFile } from '@gatehouse/config';
import { readObjects } from '@gatehouse/manifests';
import { AGENT_PATHS } from '@gatehouse/protocol';
import { ADMIN_TOKEN } from '@gatehouse/testing';
import { isSigned, startReceiver } from '../../libs/features/notifications/src/receiver.fixture.js';
import { scriptedAgent } from '../hub/fleet.fixture.js';
import { CLIENT, startProvider } from '../hub/oidc-provider.fixture.js';
import { act, button, complete, expectRows, field, link, openTab, sees, useConsole, visit } from './console.fixture.js';
import { file, namespaces, POLICIES } from './uploads.fixture.js';

const [provider, receiver] = await Promise.all([startProvider(), startReceiver()]);
afterAll(() => [provider, receiver].forEach(({ stop }) => stop()));

const { hub, open } = useConsole({
  env: {
    GATEHOUSE_OIDC_ISSUER: provider.issuer,
    GATEHOUSE_OIDC_CLIENT_ID: CLIENT.id,
    GATEHOUSE_OIDC_CLIENT_SECRET: CLIENT.secret,
    GATEHOUSE_OIDC_WORKLOAD_ISSUERS: 'ci',
    GATEHOUSE_OIDC_CI_ISSUER: `${provider.issuer}/ci`,
    GATEHOUSE_OIDC_CI_AUDIENCE: 'hub',
  },
  otherOrigin: provider.issuer,
});

describe('an admin', () => {
  it('registers clusters, uploads a snapshot and deregisters', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/clusters`, t.admin.token);
    const dialog = await act(page, 'Register cluster', { Name: 'edge.eu', Labels: 'env=prod, region=eu' });
    expect(await dialog.locator('pre').innerText()).toMatch(
      /^kubectl apply -f - <<'GATEHOUSE'\n[^]*kind: Deployment[^]*\nGATEHOUSE\n?$/,
    );
    await button(dialog, 'Done').click();
    await expectRows(page, 'Clusters', [/^edge\.eu agent Pending env=prod region=eu/]);

    await complete(page, 'Register cluster', { Name: 'vault', Connection: 'snapshot' });
    await button(page, 'Upload snapshot').click();
    await field(page, 'Snapshot').setInputFiles(file('vault.yaml', namespaces('a', 'b')));
    await button(page, 'Upload').click();
    await openTab(page, 'Inventory');
    await expectRows(page, 'Inventory by kind', [/^Namespace Complete 2$/]);
    await complete(page, 'Edit', { Labels: 'env=lab' });
    await sees(page.locator('.page-head'), 'env=lab');
    await complete(page, 'Deregister');
    await expectRows(page, 'Clusters', [/^edge\.eu/]);
  });

  it('manages members, tokens and approval rules', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/settings/members`, t.admin.token);
    await complete(page, 'Add member', { Name: 'ci', Role: 'author', Kind: 'service-account' });
    await link(page.getByRole('row', { name: 'ci author' }), 'Tokens').click();
    const minted = await act(page, 'Mint token', { Name: 'pipeline' });
    const ci = hub().client(await minted.locator('pre').innerText());
    await button(minted, 'Done').click();
    expect((await ci.get('/api/v1/me')).memberships).toMatchObject([
      { member: 'ci', role: 'author', kind: 'service-account' },
    ]);
    await complete(page, 'Revoke');
    expect((await ci.request('get', '/api/v1/me')).status).toBe(401);

    await link(page, 'Approval rules').click();
    await complete(page, 'Add rule', { Name: 'production', 'A target among these clusters': 'env=prod' });
    await expectRows(page, 'Approval rules', [/^production env=prod 2 from any approver/]);
    await complete(page, 'Edit', { Approvals: '1', 'Named members': 'ci', 'A target among these clusters': '' });
    await expectRows(page, 'Approval rules', [/^production Every change 1 from ci/]);
    await complete(page, 'Delete');
    await sees(page, 'No rules yet');

    await link(page, 'Members').click();
    await complete(page, button(page.getByRole('row', { name: 'ci author' }), 'Change role'), { Role: 'viewer' });
    await complete(page, button(page.getByRole('row', { name: 'ci viewer' }), 'Remove'));
    expect((await t.admin.request('get', 'members/ci')).status).toBe(404);
  });

  it("saves a tenant's and a set's settings, and retries a failed job", async () => {
    const t = await hub().createTenant();
    await t.admin.post('policy-sets', { name: 'labels' });
    await hub().sql(
      `INSERT INTO jobs (tenant_id, type, queue, payload, failed_at, error)
       SELECT id, 'rollouts.drive', 'control', 'null', now(), 'It broke.' FROM tenants WHERE name = $1`,
      [t.name],
    );
    const page = await open(`/t/${t.name}/settings`, t.admin.token);
    await field(page, 'Retention in days').fill('7');
    await button(page, 'Save').click();
    await expect.poll(() => t.admin.get(''), { timeout: 30_000 }).toMatchObject({ retentionDays: 7 });
    await link(page, 'Failed jobs').click();
    await button(page, 'Retry').click();
    await sees(page, 'No job has failed');
    await visit(page, `/t/${t.name}/policy-sets/labels?tab=settings`);
    await field(page, 'Description').fill('Ours');
    await button(page, 'Save').click();
    await sees(page.locator('.page-head'), 'Ours');
  });

  it('follows a violation to its object and policy, and comments on, repeats and cancels an evaluation', async () => {
    const t = await hub().createTenant();
    await t.snapshotCluster('prod', {}, namespaces('shop'));
    await t.reaches((await t.release('labels', POLICIES)).number, 'RELEASED');
    await expect.poll(() => t.viewer.get('violations'), { timeout: 30_000 }).toMatchObject({ totalCount: 1 });
    const page = await open(`/t/${t.name}/violations`, t.admin.token);
    await page.getByRole('group', { name: 'Violations', exact: true }).getByText('shop').click();
    await sees(page.getByRole('dialog'), 'kind: Namespace');
    await visit(page, `/t/${t.name}/clusters/prod?tab=compliance`);
    await expectRows(page, 'Compliance by constraint', [/^ns-must-have-gatekeeper .*Violated/]);
    await visit(page, `/t/${t.name}/policy-sets/labels/versions/1?tab=manifests`);
    await sees(page, 'kind: ConstraintTemplate');

    const { number } = await t.author.post('changes', { title: 'Retire', policySet: 'labels', retire: true });
    await t.reaches(number, 'IN_REVIEW');
    await visit(page, `/t/${t.name}/changes/${number}`);
    await button(page, 'Inventory by cluster').click();
    await expectRows(page, 'Inventory by cluster', [/^prod /]);
    await button(page, 'Close').click();
    await openTab(page, 'Discussion');
    await field(page, 'Add a comment').fill('Why now?');
    await button(page, 'Comment').click();
    await sees(page.getByRole('article'), 'Why now?');
    await button(page, 'Evaluate again').click();
    await expect
      .poll(() => t.viewer.get('evaluations/3').catch(String), { timeout: 30_000 })
      .toMatchObject({ state: 'SUCCEEDED' });

    await hub().sql(
      `UPDATE evaluations SET state = 'QUEUED' WHERE number = 3 AND tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
      [t.name],
    );
    await visit(page, `/t/${t.name}/evaluations/3`);
    await page.reload();
    await button(page, 'Cancel').click();
    await expect.poll(() => t.viewer.get('evaluations/3'), { timeout: 30_000 }).toMatchObject({ state: 'CANCELLED' });
  });

  it("imports a cluster's own policies, and replaces and revokes its agent's token", async () => {
    const t = await hub().createTenant();
    const agent = await scriptedAgent(t, 'prod');
    await agent.confirm({ foreign: readObjects(POLICIES, 'cluster') });
    const page = await open(`/t/${t.name}/clusters/prod?tab=foreign`, t.admin.token);
    await complete(page, 'Import as a version', { 'Policy set': 'own', 'Leave out': 'AssignMetadata/default-owner' });
    await expectRows(page, 'Released objects', [/^ns-must/, /^requiredlabels/]);

    await visit(page, `/t/${t.name}/clusters/prod`);
    const replaced = await act(page, 'New token', { 'The old token works': 'No longer' });
    const manifest = (await replaced.locator('pre').innerText()).split('\n').slice(1).join('\n');
    const secret: any = readObjects(manifest.replace(/GATEHOUSE\n?$/, ''), 'agent').find(
      ({ kind }) => kind === 'Secret',
    );
    await button(replaced, 'Done').click();
    const statuses = () =>
      Promise.all(
        [agent.client, hub().client(secret.stringData.token)].map(
          async (client) => (await client.request('get', AGENT_PATHS.desiredState)).status,
        ),
      );
    expect(await statuses()).toEqual([401, 200]);
    await complete(page, 'Revoke token');
    expect(await statuses()).toEqual([401, 401]);
  });

  it('adds a webhook, tests it, sends again under a new secret, edits and deletes it', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/settings/webhooks`, t.admin.token);
    async function signsWith(dialog: Awaited<ReturnType<typeof act>>, send: string) {
      const secret = await dialog.locator('pre').innerText();
      await button(dialog, 'Done').click();
      receiver.received.length = 0;
      await button(page, send).click();
      await expect.poll(() => receiver.received, { timeout: 30_000 }).toHaveLength(1);
      expect(isSigned(receiver.received[0]!, secret)).toBe(true);
    }
    await signsWith(await act(page, 'Add webhook', { Name: 'ops', Address: `${receiver.url}/ops` }), 'Test');
    await signsWith(await act(page, 'New secret'), 'Send again');
    await complete(page, 'Edit', { Events: 'rollout.halted', Namespaces: 'shop' });
    await expectRows(page, 'Webhooks', [/^ops http:.* json rollout\.halted shop/]);
    await complete(page, 'Delete');
    await sees(page, 'No webhooks yet');
  });

  it('gives a group a role, whose people then sign in through the provider', async () => {
    provider.serve(hub().url);
    provider.accounts.set('dev', { email: 'dev@example.com', groups: ['staff'] });
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/settings/single-sign-on`, t.admin.token);
    await complete(page, 'Give a group a role', { Group: 'staff', Role: 'author' });

    const visitor = await open(`/t/${t.name}/policy-sets`);
    await visitor.setExtraHTTPHeaders({ 'x-account': 'dev' });
    await link(visitor, 'Continue with single sign-on').click();
    await button(visitor, 'New policy set').waitFor();
    expect(visitor.url()).toBe(`${hub().url}/t/${t.name}/policy-sets`);
    await visitor.close();

    await complete(page, 'Link a member', { Member: 'viewer', Issuer: 'ci', Subject: 'other' });
    await expectRows(page, 'Workload issuers', [/^ci http:.* hub None/]);
    await expectRows(page, 'Identities', [/dev@example\.com .* staff/, /^other viewer ci/]);
    await complete(page, button(page.getByRole('row', { name: 'other' }), 'Unlink'));
    await complete(page, 'Remove');
    await sees(page, 'No group has a role');
    expect((await t.admin.get('members')).items.map(({ name }: any) => name)).not.toContain('dev@example.com');
  });

  it('revokes an exemption, and verifies the event log before and after it is tampered with', async () => {
    const t = await hub().createTenant();
    await t.snapshotCluster('prod', {}, namespaces('shop'));
    await t.release('labels', POLICIES);
    const { number } = await t.author.post('exemptions', {
      constraint: { kind: 'RequiredLabels', name: 'ns-must-have-gatekeeper' },
      ...{ selector: {}, namespaces: ['shop'], reason: 'Migrating', owner: 'shop' },
      expiresAt: new Date(Date.now() + 86_400_000),
    });
    await t.reaches(number, 'IN_REVIEW');
    await t.approver.post(`changes/${number}/approvals`, {});
    const page = await open(`/t/${t.name}/exemptions`, t.admin.token);
    await complete(page, 'Revoke');
    await expectRows(page, 'Exemptions', [/Migrating Revoked/]);

    await link(page, 'Event log').click();
    const verdict = await act(page, 'Verify chain');
    await sees(verdict, 'The chain is sound.');
    await button(verdict, 'Done').click();
    await hub().sql(`UPDATE events SET actor = 'x' WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`, [
      t.name,
    ]);
    await sees(await act(page, 'Verify chain'), 'The chain is broken.');
  });

  it('uploads a folder, deletes its set, and then the tenant', async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/policy-sets`, ADMIN_TOKEN);
    await complete(page, 'New policy set', { Name: 'baseline' });
    await button(page, 'Upload').click();
    const upload = page.getByRole('dialog');
    await field(upload, 'Or a folder').setInputFiles(packageFile('examples/policies'));
    await button(upload, 'Upload').click();
    await openTab(page, 'Files');
    await sees(page, 'templates/required-labels.yaml');

    await visit(page, `/t/${t.name}/policy-sets/baseline?tab=settings`);
    await complete(page, 'Delete set');
    await sees(page, 'No policy sets yet');
    await link(page, 'Settings').click();
    await act(page, 'Delete tenant', { [`Type ${t.name} to confirm`]: t.name });
    await page.waitForURL(({ pathname }) => !pathname.includes(t.name));
    expect((await hub().admin.request('get', `/api/v1/tenants/${t.name}`)).status).toBe(404);
  });
});
