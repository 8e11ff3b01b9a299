import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { gatehouse } from './run.fixture.js';

const folder = mkdtempSync(join(tmpdir(), 'gatehouse-explain-'));
afterAll(() => rmSync(folder, { recursive: true }));

const rego = `package loud
violation[{"msg": "no"}] {
  print("looking at", input.review.name)
  input.review.name == "bad"
}`;
const file = join(folder, 'all.json');
writeFileSync(
  file,
  [
    {
      apiVersion: 'templates.gatekeeper.sh/v1',
      kind: 'ConstraintTemplate',
      metadata: { name: 'loud' },
      spec: { crd: { spec: { names: { kind: 'Loud' } } }, targets: [{ target: 'admission.k8s.gatekeeper.sh', rego }] },
    },
    {
      apiVersion: 'constraints.gatekeeper.sh/v1beta1',
      kind: 'Loud',
      metadata: { name: 'loud' },
      spec: { match: { kinds: [{ apiGroups: [''], kinds: ['Pod'] }] } },
    },
    ...['good', 'bad'].map((name) => ({ apiVersion: 'v1', kind: 'Pod', metadata: { name, namespace: 'shop' } })),
  ]
    .map((object) => JSON.stringify(object))
    .join('\n'),
);

it('shows what Rego prints only when verbose, and leaves the results alone', async () => {
  const plain = await gatehouse('test', '-f', file);
  expect(plain).toEqual({ exit: 1, stdout: 'v1/Pod shop/bad: ["loud"] Message: "no"\n', stderr: '' });
  expect(await gatehouse('test', '-f', file, '--verbose')).toEqual({
    ...plain,
    stderr: '[loud] Pod/shop/good\nlooking at good\n[loud] Pod/shop/bad\nlooking at bad\n',
  });
});

it("traces each evaluation by the template's own lines", async () => {
  const [, good, bad] = (await gatehouse('test', '-f', file, '--trace')).stderr.split(/^\[loud\] .*\n/m);
  expect(good).toMatch(/^template:4 .*Fail input\.review\.name = "bad"/m);
  expect(bad).toMatch(/^template:2 .*Exit data\.template\.violation/m);
});

it("traces a suite's cases", async () => {
  const { exit, stderr } = await gatehouse('verify', 'examples/policies/...', '--run=must-have-team', '--trace');
  expect(exit).toBe(0);
  expect(stderr).toMatch(/^\[must-have-team\] Namespace\/.*\nquery:1 +Enter /m);
});
