import { afterAll, beforeAll, expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { type Hub, sharedHub, type Tenant } from '@gatehouse/testing';
import { constraint, file, pod, REGO, template } from '../../libs/engine/gatekeeper/src/objects.fixture.js';
import { createShell } from './client.fixture.js';

const shell = createShell();
afterAll(shell.remove);
let hub: Hub;
let t: Tenant;
beforeAll(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
  await t.snapshotCluster('prod', {}, printYaml([pod()]));
});

const run = (line: string, input?: string) =>
  shell.run(line, { GATEHOUSE_URL: hub.url, GATEHOUSE_TOKEN: t.author.token }, input);

it('gives one digest to piped policies and to a folder with the same Rego in a file above it', async () => {
  const piped = await run('push - --set same -o json', printYaml([template(), constraint()]));
  shell.write('repo/same/t.yaml', printYaml([template({ rego: '../rego/rule.rego' }), constraint()]));
  shell.write('repo/rego/rule.rego', REGO.replaceAll('\n', '\r\n'));
  expect(JSON.parse((await run('push repo/same -o json')).stdout)).toMatchObject({
    number: 2,
    digest: JSON.parse(piped.stdout).digest,
    withheld: [{ file: '_up/rego/rule.rego', reason: 'Rego that is inlined in a template' }],
  });
  expect([await run('push -', 'a: b'), await run('push - --set same')]).toMatchObject([
    { stderr: expect.stringContaining('Name the policy set with --set') },
    { stderr: expect.stringContaining('Standard input is empty') },
  ]);
});

it('warns of an ignored Kustomization on upload and in the review, even of a version stored without the warning', async () => {
  const patches = [
    { target: { kind: 'NeedsLabel' }, patch: '[{op: add, path: /spec/enforcementAction, value: dryrun}]' },
  ];
  const files = [
    file('p.yaml', template(), constraint()),
    file('kustomization.yaml', { resources: ['p.yaml'], patches }),
  ];
  for (const { path, content } of files) shell.write(`patched/${path}`, content);
  const { stdout, stderr } = await run('propose patched');
  expect(stderr).toContain('kustomization.yaml:3:1 warning: the Kustomization\'s "patches" is not applied');
  expect(stdout).toContain('Lint warnings:\n- kustomization.yaml:3:1');

  await t.author.post('changes/1/withdrawal', {});
  await hub.sql(
    `UPDATE versions SET summary = jsonb_set(summary::jsonb, '{warnings}', '[]')::text
     WHERE tenant_id = (SELECT id FROM tenants WHERE name = $1)`,
    [t.name],
  );
  expect((await run('propose --set patched')).stdout).toContain('Lint warnings:\n- kustomization.yaml:3:1');
});

it('warns of a version without constraints or mutators', async () => {
  await t.upload('library', [file('t.yaml', template()), file('samples/c.yaml', constraint())]);
  expect((await t.viewer.get('policy-sets/library/versions/1')).warnings).toMatchObject([
    { code: 'nothing-enforced', file: 't.yaml' },
  ]);
});
