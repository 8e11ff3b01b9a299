import { expect, it } from 'vitest';
import { assign, config, constraint, file, pod, template } from '../../../gatekeeper/src/objects.fixture.js';
import { lint } from './lint.js';

const resources = ['t.yaml', 'c.yaml'];
const DRYRUN = '- {op: add, path: /spec/enforcementAction, value: dryrun}';

async function warningsOf(kustomization: object, ...others: ReturnType<typeof file>[]) {
  const files = [file('base/t.yaml', template()), file('base/c.yaml', constraint()), ...others];
  const problems = await lint([...files, file('base/kustomization.yaml', { resources, ...kustomization })]);
  return problems
    .filter(({ code }) => code === 'kustomization-ignored')
    .map(({ file, line, message }) => `${file}:${line} ${message}`);
}

it.each<[string, object, ReturnType<typeof file>[], string]>([
  [
    'a patch',
    { patches: [{ target: { kind: 'NeedsLabel' }, patch: DRYRUN }] },
    [],
    'base/kustomization.yaml:4 the Kustomization\'s "patches"',
  ],
  ['a patch by label', { patches: [{ target: { labelSelector: 'a=b' }, patch: DRYRUN }] }, [], '"patches"'],
  [
    'a patch file',
    { patchesStrategicMerge: ['p.yaml'] },
    [file('base/p.yaml', constraint({ enforcementAction: 'warn' }))],
    '"patchesStrategicMerge"',
  ],
  ['a name prefix', { namePrefix: 'prod-' }, [], '"namePrefix"'],
  ['labels', { labels: [{ pairs: { a: 'b' } }] }, [], '"labels"'],
  [
    "a sidecar's image",
    { images: [{ name: 'shop/proxy', newTag: '2' }], resources: [...resources, 'm.yaml'] },
    [file('base/m.yaml', assign('m', 'spec.containers[name: p]', { name: 'p', image: 'shop/proxy:1' }))],
    '"images"',
  ],
  ['a chart', { helmCharts: [{ name: 'policies' }] }, [], '"helmCharts"'],
  [
    "a Config's namespace",
    { namespace: 'opa', resources: [...resources, 'g.yaml'] },
    [file('base/g.yaml', config({}))],
    '"namespace"',
  ],
  ['a file that it leaves out', { resources: ['t.yaml'] }, [], 'the policies in c.yaml are released'],
  [
    'a folder that it leaves out',
    {},
    [file('base/old/c.yaml', constraint({}, 'old')), file('base/old/kustomization.yaml', { resources: ['c.yaml'] })],
    'the policies in old/c.yaml are released',
  ],
  [
    'a base outside the files',
    { resources: [...resources, '../../shared'] },
    [],
    'lists ../../shared, which is not among the files',
  ],
  [
    'a fixture that it lists',
    { resources: [...resources, 'tests/c.yaml'] },
    [file('base/tests/c.yaml', constraint({}, 'x'))],
    'lists tests/c.yaml, which is a fixture',
  ],
  [
    'an overlay',
    {},
    [file('prod/Kustomization', { resources: ['../base/'], nameSuffix: '-prod' })],
    'prod/Kustomization:3 the Kustomization\'s "nameSuffix"',
  ],
  [
    'a component',
    { components: ['../soft'] },
    [file('soft/kustomization.yaml', { kind: 'Component', patches: [{ target: {}, patch: DRYRUN }] })],
    'soft/kustomization.yaml:2',
  ],
])('warns of %s', async (_, kustomization, others, expected) => {
  expect(await warningsOf(kustomization, ...others)).toEqual([expect.stringContaining(expected)]);
});

it('is silent on a Kustomization that would build the same policies', async () => {
  const harmless = {
    resources: [...resources, './pod.yaml'],
    namespace: 'shop',
    images: [{ name: 'shop/app', newTag: '2' }],
    commonLabels: {},
    patches: [{ target: { kind: 'Pod' }, patch: DRYRUN }, { patch: file('', pod()).content }],
  };
  const inFixtures = file('base/samples/kustomization.yaml', { resources: ['..'], namePrefix: 'a' });
  expect(
    await warningsOf(
      harmless,
      file('base/pod.yaml', pod()),
      inFixtures,
      file('kustomization.yaml', { resources: ['base'] }),
    ),
  ).toEqual([]);
});
