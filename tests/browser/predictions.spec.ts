import { expect, it } from 'vitest';
import { deployment, registries, registryConstraint, registryTemplate, shop } from '../hub/plans.fixture.js';
import { expectRows, seriousFindings, sees, useConsole, visit } from './console.fixture.js';

const { hub, open } = useConsole();

it("shows a workload's denied Pods in the playground, and what a snapshot has verified", async () => {
  const t = await hub().createTenant();
  await t.snapshotCluster('vault', {}, shop());
  await t.release('security', registries());

  const page = await open(`/t/${t.name}/playground`, t.viewer.token);
  await page.getByRole('textbox', { name: 'Manifest' }).press('ControlOrMeta+a');
  await page.keyboard.insertText(JSON.stringify(deployment('web', 'docker.io/app:1')));
  await sees(page, 'Its Pods would be denied.');
  await sees(page, /^docker.io\/app:1 is not from/);
  expect(await seriousFindings(page)).toEqual([]);

  await visit(page, `/t/${t.name}/clusters`);
  await expectRows(page, 'Clusters', [/^vault.*Not verified/]);
  await t.admin.put('clusters/vault/inventory', shop(registryTemplate, registryConstraint(['docker.io/'])));
  await expectRows(page, 'Clusters', [/^vault.*Differs/]);
});
