import { expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import {
  button,
  card,
  complete,
  field,
  fill,
  link,
  sees,
  seriousFindings,
  useConsole,
  visit,
} from './console.fixture.js';

const { hub, open } = useConsole();

const pod = (name: string, image: string) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, namespace: 'shop' },
  spec: { containers: [{ name, image, resources: { limits: { cpu: '1', memory: '1Gi' } } }] },
});
const INVENTORY = printYaml([
  { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop' } },
  pod('web', 'registry.example.com/web:1'),
  pod('cache', 'redis:7'),
]);

it('leads an empty tenant to a pack, shows its impact with the chosen parameters, and proposes it', async () => {
  const t = await hub().createTenant();
  const page = await open(`/t/${t.name}`, t.author.token);
  await link(card(page, 'Get started'), 'Connect a cluster').waitFor();
  await t.snapshotCluster('dev', { env: 'dev' }, INVENTORY);
  await t.snapshotCluster('prod', { env: 'prod' }, INVENTORY);
  await link(page, 'Pick a pack, and see its impact').click();
  await link(page, 'workload-hygiene').click();

  await fill(card(page, 'registries'), { Registries: 'registry.example.com\n' });
  await page.getByRole('checkbox', { name: 'probes', exact: true }).uncheck();
  await fill(page, { Action: 'deny', 'Target clusters': 'env=dev' });
  await sees(page, 'Picks 1 cluster now');
  expect(await seriousFindings(page)).toEqual([]);
  await button(page, 'Show the impact').click();
  await sees(page, '1 new denial');
  await sees(page, 'must not use docker.io/library/redis');

  // The form of a set that has the pack starts from the set's settings.
  await visit(page, `/t/${t.name}/catalog`);
  await link(page, 'workload-hygiene').click();
  await sees(page, 'It has this pack');
  expect(await field(page, 'Registries').inputValue()).toBe('registry.example.com');
  expect(await page.getByRole('checkbox', { name: 'probes', exact: true }).isChecked()).toBe(false);
  await fill(page, { 'Target clusters': 'env=dev' });
  await button(page, 'Show the impact').click();
  await sees(page, '1 new denial');
  await complete(page, 'Propose');
  await page.waitForURL(/changes\/1$/);
  expect(await t.reaches(1, 'IN_REVIEW', 'FAILED')).toMatchObject({
    state: 'IN_REVIEW',
    title: 'Add workload-hygiene',
    version: 1,
    selector: { matchLabels: { env: 'dev' } },
  });
});
