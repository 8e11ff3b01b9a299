import { expect, it } from 'vitest';
import { scriptedAgent, versionsOn } from '../hub/fleet.fixture.js';
import { deployment, registries, reworded, shop, skipping } from '../hub/plans.fixture.js';
import { constraint, requiredLabels } from '../hub/policies.fixture.js';
import { act, button, card, complete, expectRows, field, fill, link, openTab, sees } from './console.fixture.js';
import { seriousFindings, useConsole, visit } from './console.fixture.js';

const { hub, open } = useConsole();
const PROD = { selector: { matchLabels: { env: 'prod' } } };

it('shows the plan of a rollback, and the rollback as unfinished until its cluster confirms', async () => {
  const t = await hub().createTenant();
  const agent = await scriptedAgent(t, 'prod');
  for (const label of ['a', 'b', 'c']) await t.release('security', requiredLabels({ labels: [label] }));
  await agent.confirm();
  await t.reaches(3, 'RELEASED');
  await t.admin.post('approval-rules', { name: 'owners', policySet: 'security', members: ['approver'] });

  const page = await open(`/t/${t.name}/changes/3`, t.admin.token);
  const dialog = await act(page, 'Roll back', { 'Return to': '1' });
  await sees(dialog.getByRole('alert'), 'As an admin, you can do it by giving a reason.');
  await sees(card(dialog, 'Plan'), 'Weakens security on prod');
  expect(await seriousFindings(page)).toEqual([]);
  await fill(dialog, { Reason: 'An incident' });
  await button(dialog, 'Roll back').click();
  await sees(page, '1 cluster may still enforce this change');
  expect(await versionsOn(t, 'prod')).toEqual({ security: 1 });
  await link(page.locator('.page-head'), 'Changes').click();
  await expectRows(page, 'Changes', [/#3 .* Rollback unfinished/, /#2 .* Rolled back/, /#1 /]);
  await page.goBack();
  await sees(page.locator('.page-head'), 'Rollback unfinished');
  await agent.confirm();
  await sees(page.locator('.page-head'), 'Rolled back');

  await visit(page, `/t/${t.name}/clusters/prod`);
  await button(page, 'Deregister').click();
  await fill(dialog, { 'Its policies': 'remove' });
  await sees(card(dialog, 'Plan'), 'the constraint is removed');
  await button(dialog, 'Deregister').click();
  await expectRows(page, 'Clusters', [/^prod .*Leaving/]);
  await visit(page, `/t/${t.name}/events?types=cluster.leaving`);
  await button(page, 'cluster.leaving').click();
  await sees(dialog, 'Weakens security on prod');
});

it("proposes, amends and reviews several sets, with another set's loosenings", async () => {
  const t = await hub().createTenant();
  await t.snapshotCluster('prod', {}, shop());
  await t.release('security', registries());
  for (const name of ['a', 'b']) await t.release(name, requiredLabels({ name }));
  for (const name of ['a', 'b']) await t.upload(name, reworded(constraint({ name })));
  await t.upload('tuning', skipping('shop'));

  const page = await open(`/t/${t.name}/changes/new`, t.author.token);
  await fill(page, { Title: 'Together' });
  await button(page, 'Add a set').click();
  await button(page, 'Add a set').click();
  const third = page.getByRole('group', { name: 'Set 3' });
  await fill(third, { 'Policy set': 'tuning' });
  await fill(third, { Version: '1' });
  await fill(page.getByRole('group', { name: 'Set 2' }), { Version: '1' });
  await button(page, 'Propose').click();
  await sees(page, /"requiredlabels" differs between/);
  await complete(page, 'Amend', { 'Version of a': '2', 'Version of tuning': '1', 'Version of b': '2' });
  await sees(page.locator('.page-head'), 'release a v2 and release b v2 and release tuning v1');
  await t.reaches(4, 'IN_REVIEW');
  await sees(page.getByRole('list', { name: 'Loosenings' }), 'Weakens a, b, security on prod');
  await openTab(page, 'Policy diff');
  await sees(page, 'b · Against version 1');
});

it('takes an approval during a re-evaluation, and says why a worse impact voided it', async () => {
  const t = await hub().createTenant();
  await t.propose('security', registries());
  // A real re-evaluation of so little would be over before the page has loaded.
  await hub().sql(
    `UPDATE changes SET state = 'EVALUATING', reevaluation = $2 WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
    [t.name, JSON.stringify({ basisMoved: true, reviewed: { newDenials: 0, loosenings: [] } })],
  );
  const page = await open(`/t/${t.name}/changes/1`, t.approver.token);
  await sees(page, 'It is being evaluated again.');
  await complete(page, 'Approve');
  await sees(card(page, 'Approvals'), 'Approved by approver');

  await t.snapshotCluster('late', {}, shop(deployment('web', 'elsewhere.example.com/app')));
  await t.author.post('changes/1/evaluation');
  await sees(page, 'New denials went from 0 to 1.');
  await sees(card(page, 'Approvals'), '0 of 1');
});

it('plans a relabelling in a strict tenant, and shows what is withheld', async () => {
  const t = await hub().createTenant();
  await t.snapshotCluster('prod', { env: 'prod' }, shop());
  await t.release('security', requiredLabels(), PROD);
  const terms = { namespaces: ['shop'], reason: 'Until the move', expiresAt: '2999-01-01' };
  await t.author.post('exemptions', { constraint: { name: 'must-have-team' }, ...terms });
  await t.reaches(2, 'IN_REVIEW');
  await t.approver.post('changes/2/approvals');
  await t.admin.post('approval-rules', { name: 'pci', approvals: 2, clusterSelector: { matchLabels: { pci: 'yes' } } });

  const page = await open(`/t/${t.name}/settings`, t.admin.token);
  await page.getByRole('checkbox', { name: 'Strict' }).check();
  await button(page, 'Save').click();
  await sees(page, 'Saved');
  await visit(page, `/t/${t.name}/clusters/prod`);
  await button(page, 'Edit').click();
  await field(page, 'Labels').fill('pci=yes');
  await sees(card(page, 'Plan'), 'no longer picks this cluster, which keeps it');
  await button(page, 'Save').click();
  await sees(page.locator('.page-head'), 'Withheld');

  await link(page, 'Overview').click();
  await link(page, '1 cluster needs attention').click();
  await expectRows(page, 'Clusters', [/^prod .*Withheld Change 1 of "security" no longer picks/]);
  await link(page, 'Exemptions').click();
  await expectRows(page, 'Exemptions', [/Active Withheld from 1 cluster/]);
});
