import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ADMIN_TOKEN } from '@gatehouse/testing';
import { scriptedAgent } from '../hub/fleet.fixture.js';
import { act, button, card, complete, expectRows, field, fill, link, openTab, sees } from './console.fixture.js';
import { seriousFindings, useConsole, visit } from './console.fixture.js';
import { POLICIES, file, namespaces } from './uploads.fixture.js';

const { hub, open, takeComplaints } = useConsole();

describe('signing in', () => {
  it('lets the instance administrator of an empty installation create a tenant, and sign out', async () => {
    const page = await open('/');
    expect(await seriousFindings(page)).toEqual([]);
    await field(page, 'Token').fill('not-a-token');
    await button(page, 'Sign in').click();
    await page.getByRole('alert').waitFor();
    expect(takeComplaints()).toEqual([expect.stringContaining('401')]);

    await field(page, 'Token').fill(ADMIN_TOKEN);
    await page.keyboard.press('Enter');
    await sees(page, 'Create your first tenant');
    await field(page, 'Name').fill('acme');
    await button(page, 'Create tenant').click();
    await card(page, 'Get started').waitFor();
    expect(page.url()).toBe(`${hub().url}/t/acme`);
    expect((await hub().admin.get('/api/v1/tenants/acme')).strict).toBe(true);
    expect(await page.evaluate(() => document.cookie + JSON.stringify(localStorage))).toBe(
      '{"gatehouse.tenant":"acme"}',
    );

    // A request still under way would be refused once the session is gone.
    await page.reload({ waitUntil: 'networkidle' });
    await button(page, 'Sign out').click();
    await sees(page, 'Sign in to Gatehouse');
    expect(await page.context().cookies()).toEqual([]);
  });

  it("wipes a link's token from the address, and keeps the page that it names", async () => {
    const t = await hub().createTenant();
    const page = await open(`/t/${t.name}/clusters?search=eu`, t.viewer.token);
    expect(page.url()).toBe(`${hub().url}/t/${t.name}/clusters?search=eu`);
    await sees(page, 'No cluster matches');
  });
});

describe('the way of a policy', () => {
  it('goes from upload through review and a live rollout to a search of its violations', async () => {
    const t = await hub().createTenant();
    await t.snapshotCluster('staging', { env: 'staging' }, namespaces('shop', 'search'));
    await t.snapshotCluster('prod-eu', { env: 'prod' }, namespaces('payments'));
    const agent = await scriptedAgent(t, 'prod-us', { env: 'prod' });
    await agent.confirm();

    const author = await open(`/t/${t.name}/policy-sets`, t.author.token);
    await complete(author, 'New policy set', { Name: 'labels' });
    await button(author, 'Upload').click();
    const upload = author.getByRole('dialog');
    await field(upload, 'Files').setInputFiles(
      file('policies.yaml', POLICIES.replace('excludedNamespaces', 'excluded')),
    );
    await button(upload, 'Upload').click();
    await sees(upload.getByRole('alert'), /policies\.yaml:\d+/);
    await field(upload, 'Files').setInputFiles(file('policies.yaml', POLICIES));
    await button(upload, 'Upload').click();
    await expectRows(author, 'Released objects', [/requiredlabels/, /default-owner|ns-must/, /default-owner|ns-must/]);

    await link(author, 'Propose v1').click();
    await fill(author, { Title: 'Label every namespace', 'Target clusters': 'env in (staging, prod)' });
    await sees(author, 'Picks 3 clusters now');
    await button(author, 'Add a wave').click();
    await fill(author.getByRole('group', { name: 'Wave 1' }), {
      Name: 'Canary',
      Clusters: 'env=prod',
      Enforcement: 'warn',
    });
    await button(author, 'Propose').click();
    await sees(author, 'It is your change, so others approve it.');
    expect((await t.viewer.get('changes/1')).rollout.waves).toEqual([
      { name: 'Canary', selector: { matchLabels: { env: 'prod' } }, soakSeconds: 0, enforcementOverride: 'warn' },
    ]);

    const approver = await open(`/t/${t.name}`, t.approver.token);
    await link(card(approver, 'Waiting for you'), 'Label every namespace').click();
    await expectRows(approver, 'Impact by group', [
      /^ns-must-have-gatekeeper RequiredLabels 0 3 0 0 0$/,
      /^Mutators 0 0 0 0 3$/,
    ]);
    await sees(approver, 'This preview is incomplete.');
    await button(approver, 'Mutators').click();
    await button(approver, 'prod-eu').click();
    await expectRows(approver, 'Affected objects', [/^Mutated payments Namespace/]);
    await button(card(approver, 'Objects'), 'payments').click();
    await sees(card(approver, 'Mutation').locator('.added'), 'owner: platform');
    await approver.keyboard.press('Escape');
    await openTab(approver, 'Policy diff');
    await sees(approver.locator('.patch .added'), 'enforcementAction: deny');
    await complete(approver, 'Approve', { Comment: 'Go ahead' });

    // The author's page has not been touched since, so all that follows reaches it by subscription.
    await sees(card(author, 'Rollout'), '0 of 2 confirmed, 1 not verified');
    await button(approver, 'Pause').click();
    await sees(author.locator('.page-head'), 'Paused');
    await complete(approver, 'Resume');
    await agent.confirm();
    await sees(card(author, 'Rollout'), '0 of 3 confirmed, 2 not verified');
    await agent.confirm();
    await sees(author.locator('.page-head'), 'Released');

    await expect
      .poll(async () => (await t.viewer.get('violations?enforcementActions=deny')).totalCount, { timeout: 30_000 })
      .toBe(3);
    await link(author, 'Violations').click();
    await author.getByRole('checkbox', { name: 'staging' }).click();
    await field(author, 'Search messages').fill('PROVIDE LABELS');
    await author.waitForURL(/search=/);
    await field(author, 'Resource name').fill('sho');
    await author.waitForURL(/\?clusters=staging&search=PROVIDE\+LABELS&nameSearch=sho$/);
    await author.reload();
    await expectRows(author, 'Violations', [
      /^shop Namespace you must provide labels: \{"gatekeeper"\} .* deny staging/,
    ]);
    const [download] = await Promise.all([author.waitForEvent('download'), link(author, 'Export').click()]);
    expect(
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n')
        .slice(1),
    ).toEqual([expect.stringContaining(',shop,')]);

    await complete(author, 'Request exemption', { Label: 'legacy=true', Reason: 'Until the migration' });
    await sees(card(author, 'Exemption'), 'legacy=true');
    expect(await t.viewer.get('exemptions/2')).toMatchObject({
      constraint: { kind: 'RequiredLabels', name: 'ns-must-have-gatekeeper' },
      selector: { matchLabels: { 'gatehouse.dev/cluster': 'staging' } },
    });

    await complete(approver, 'Roll back', { Reason: 'Too early' });
    await sees(approver.locator('.page-head'), 'Rollback unfinished');
  });

  it('refuses an approval of a revision that the approver has not read', async () => {
    const t = await hub().createTenant();
    await t.propose('labels', POLICIES, { selector: { matchLabels: { env: 'staging' } } });
    const path = `/t/${t.name}/changes/1`;
    const [author, approver] = await Promise.all([open(path, t.author.token), open(path, t.approver.token)]);
    await complete(approver, 'Request changes', { 'What should change': 'Say why' });
    await sees(card(author, 'Approvals'), 'approver requested changes');

    await complete(author, 'Amend', { Title: 'Only the title' });
    expect(await t.viewer.get('changes/1')).toMatchObject({ title: 'Only the title', revision: 1 });
    await complete(author, 'Amend', { 'Target clusters': 'env=prod' });
    await sees(approver, 'This change moved while you were reading it.');
    const refused = await act(approver, 'Approve');
    await sees(refused, 'You read revision 1, but the change is at revision 2 now.');
    await button(refused, 'Cancel').click();

    await button(approver, 'I have read it again').click();
    await complete(approver, 'Approve');
    expect((await t.reaches(1, 'RELEASED')).approvals).toMatchObject([{ member: 'approver' }]);
  });

  it('offers each role only its own controls, and ends changes in every way', async () => {
    const t = await hub().createTenant();
    for (const set of ['a', 'b', 'c']) await t.propose(set, POLICIES);
    const pages = await Promise.all(
      [t.viewer, t.author, t.admin].map(({ token }) => open(`/t/${t.name}/changes/1`, token)),
    );
    const controls = (page: (typeof pages)[number]) =>
      page.locator('.page-head, aside').getByRole('button').allInnerTexts();
    expect(await Promise.all(pages.map(controls))).toEqual([
      [],
      ['Withdraw', 'Amend', 'Evaluate again'],
      ['Reject', 'Request changes', 'Approve', 'Break glass', 'Evaluate again'],
    ]);
    const [viewer, author, admin] = pages;
    await visit(viewer!, `/t/${t.name}/settings/webhooks`);
    await sees(viewer!, 'This needs the admin role');

    await complete(author!, 'Withdraw');
    await visit(admin!, `/t/${t.name}/changes/2`);
    await sees(admin!, 'b v1');
    await complete(admin!, 'Reject', { Why: 'No' });
    await visit(admin!, `/t/${t.name}/changes/3`);
    await sees(admin!, 'c v1');
    await complete(admin!, 'Break glass', { Reason: 'An incident' });
    await visit(viewer!, `/t/${t.name}/changes`);
    await expectRows(viewer!, 'Changes', [/Break-glass #3 .* Released/, /#2 .* Rejected/, /#1 .* Withdrawn/]);
  });

  it('marks lint in the editor, guards unsaved edits, and saves them as a version', async () => {
    const t = await hub().createTenant();
    await t.upload('labels', [{ path: 'policies.yaml', content: POLICIES }]);
    const page = await open(`/t/${t.name}/policy-sets/labels/edit`, t.author.token);
    const editor = page.getByRole('textbox', { name: 'policies.yaml' });
    const replaceText = async (text: string) => {
      await editor.press('ControlOrMeta+a');
      await page.keyboard.insertText(text);
    };
    await replaceText(POLICIES.replace('enforcementAction: deny', 'enforcementAction: wran'));
    await card(page, 'Problems')
      .getByRole('button', { name: /policies\.yaml:40/ })
      .click();
    expect((await page.locator('.cm-lintRange').allInnerTexts()).join('')).toBe('enforcementAction: wran');
    await link(page, 'Clusters').click();
    await button(page, 'Keep editing').click();

    await replaceText(POLICIES.replace('enforcementAction: deny', 'enforcementAction: warn'));
    await sees(card(page, 'Problems'), 'No problems');
    await complete(page, 'Save as a version', { Note: 'Only warn' });
    await openTab(page, 'Diff');
    await sees(page, 'Loosens');
    expect(await page.locator('.patch :is(.added, .removed) code').allInnerTexts()).toEqual([
      '  enforcementAction: deny',
      '  enforcementAction: warn',
    ]);
    await complete(page, 'Preview impact');
    await sees(page.locator('.page-head'), 'Succeeded');
  });
});

describe('a long list of violations', () => {
  it('loads page after page as it scrolls, and draws only the rows in view', async () => {
    const t = await hub().createTenant();
    await t.snapshotCluster('big', {}, namespaces(...Array.from({ length: 650 }, (_, index) => `team-${index}`)));
    await t.release('labels', POLICIES);
    await expect.poll(async () => (await t.viewer.get('violations?limit=1')).totalCount, { timeout: 45_000 }).toBe(650);
    const page = await open(`/t/${t.name}/violations`, t.viewer.token);
    const scroller = page.getByRole('group', { name: 'Violations', exact: true });
    const lastRow = async () => {
      await scroller.evaluate((element) => element.scrollTo(0, element.scrollHeight));
      return scroller.getByRole('row').last().getAttribute('aria-rowindex');
    };
    await expect.poll(lastRow, { timeout: 30_000 }).toBe('651');
    expect(await scroller.getByRole('row').count()).toBeLessThan(40);
  });
});
