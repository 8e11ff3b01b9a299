// Seeded mutators and objects, drawn from one small vocabulary so that they meet often, and not all well-formed.
import type { KubeObject } from '@gatehouse/manifests';
import fc, { type Arbitrary } from 'fast-check';

export const NAMESPACES = [{ name: 'shop', labels: { tier: 'gold' } }, { name: 'shop-test' }, { name: 'lab' }];

const pick = fc.constantFrom;
const mostly = (usual: Arbitrary<unknown>, odd: Arbitrary<unknown>): Arbitrary<any> =>
  fc.oneof({ arbitrary: usual, weight: 14 }, { arbitrary: odd, weight: 1 });
const some = (fields: Record<string, Arbitrary<unknown>>, ...requiredKeys: string[]): Arbitrary<any> =>
  fc.record(fields, { requiredKeys, noNullPrototype: true });
const few = <T>(item: Arbitrary<T>, minLength = 0): Arbitrary<T[]> => fc.array(item, { minLength, maxLength: 3 });
const orOdd = (usual: Arbitrary<unknown>): Arbitrary<unknown> => mostly(usual, pick<unknown>(null, 'text', 7, [], {}));

const name = pick('app', 'proxy', 'a.b', '80');
const word = pick<unknown>('-v', '--debug', 1, 1.5, true, { key: 'a' }, { key: 'a', more: [1] });
const image = pick(
  'app',
  'app:1',
  'shop/app',
  'localhost/app',
  'example.com/app:1',
  'example.com:5000/a/b',
  'a.b',
  'app:5000/x',
  '',
  'example.com/app@sha256:abc',
  'app:1@sha256:abc',
);
const labels = some({ team: pick('a', 'b'), 'example.com/role': pick('web', '') });
const securityContext = some({ runAsUser: pick(0, 1000), drop: orOdd(few(word)) });
const container = some(
  {
    name: mostly(name, pick<unknown>(80, null)),
    image: orOdd(image),
    args: orOdd(few(word)),
    ports: few(some({ port: pick<unknown>(80, 443, '80'), protocol: pick('TCP', 'UDP') }, 'port')),
    securityContext: orOdd(securityContext),
  },
  'name',
);
const object = some(
  {
    metadata: some(
      {
        name: pick('web', 'web-1', 'db'),
        namespace: pick(...NAMESPACES.map((one) => one.name)),
        labels,
        annotations: labels,
      },
      'name',
      'namespace',
    ),
    spec: orOdd(
      some(
        { containers: orOdd(few(orOdd(container))), securityContext: orOdd(securityContext), args: few(word), image },
        'containers',
      ),
    ),
  },
  'metadata',
  'spec',
);

const containerStep = mostly(
  pick(
    'containers[name: *]',
    'containers[name: *]',
    'containers[name: app]',
    'containers[name:"a.b"]',
    "containers[name: '80']",
  ),
  pick('containers[name: 80]', 'containers[image: *]', 'containers', 'containers[name: a*]'),
);
const pathTo = (...endings: string[]): Arbitrary<string[]> =>
  fc
    .tuple(fc.option(containerStep, { freq: 4 }), pick(...endings))
    .map(([step, end]) => ['spec', ...(step ? [step] : []), ...end.split('/')]);

const match = some({
  namespaces: few(pick('shop', 'shop*', '*-test', 'lab'), 1),
  excludedNamespaces: pick(['lab'], ['*test*']),
  labelSelector: pick<unknown>(
    { matchLabels: { team: 'a' } },
    { matchExpressions: [{ key: 'team', operator: 'NotIn', values: ['a'] }] },
    { matchExpressions: [{ key: 'example.com/role', operator: 'Exists' }] },
  ),
  namespaceSelector: pick<unknown>(
    { matchLabels: { tier: 'gold' } },
    { matchExpressions: [{ key: 'tier', operator: 'DoesNotExist' }] },
  ),
  name: pick('web', 'web*', '*b'),
  scope: pick('*', 'Namespaced', 'Cluster'),
  source: pick('All', 'Original', 'Generated'),
}).chain((all) =>
  fc.subarray(Object.entries(all), { maxLength: Math.min(1, Object.keys(all).length) }).map(Object.fromEntries),
);

const fromMetadata = some(
  { fromMetadata: some({ field: mostly(pick('name', 'namespace'), pick('uid')) }, 'field') },
  'fromMetadata',
);
const assigned = (value: Arbitrary<unknown>): Arbitrary<unknown> =>
  some({ assign: mostly(some({ value }, 'value'), fromMetadata) }, 'assign');

function mutator(kind: string, steps: Arbitrary<string[]>, parameters: Arbitrary<any>): Arbitrary<any> {
  const tests = fc.array(fc.tuple(fc.nat(3), pick('MustExist', 'MustExist', 'MustNotExist')), { maxLength: 2 });
  const operations = fc.option(pick(['CREATE'], ['UPDATE'], ['*'], ['CREATE', 'UPDATE']), { freq: 2, nil: undefined });
  return fc
    .tuple(steps, parameters, tests, match, operations)
    .map(([path, given, pathTests, criteria, operations]) => ({
      kind,
      operations,
      match: criteria,
      location: path.join('.'),
      parameters: {
        ...given,
        ...(kind !== 'AssignMetadata' && {
          pathTests: pathTests.map(([cut, condition]) => ({
            subPath: path.slice(0, Math.max(1, path.length - cut)).join('.'),
            condition,
          })),
        }),
      },
    }));
}

const anyMutator = fc.oneof(
  mutator(
    'Assign',
    pathTo(
      'image',
      'securityContext/runAsUser',
      'securityContext',
      'args',
      'new/"deep er"',
      'ports[port: 80]/protocol',
      'ports[port: *]/protocol',
      'name',
    ),
    assigned(fc.oneof(word, image, securityContext, few(word), pick(null))),
  ),
  mutator(
    'Assign',
    pick(['spec', 'containers[name: proxy]'], ['spec', 'containers[name: *]', 'ports[port: 80]']),
    assigned(pick<unknown>({ name: 'proxy', image: 'mesh:1' }, { name: 'proxy', port: 80 }, { port: 80 })),
  ),
  mutator(
    'AssignMetadata',
    fc.tuple(
      pick('metadata'),
      mostly(pick('labels', 'annotations'), pick('finalizers')),
      pick('team', '"example.com/role"', 'fresh'),
    ),
    assigned(mostly(pick('a', 'b', ''), pick(1))),
  ),
  mutator(
    'ModifySet',
    pathTo('args', 'securityContext/drop'),
    some({ operation: pick('merge', 'prune'), values: some({ fromList: few(word) }, 'fromList') }, 'values'),
  ),
  mutator(
    'AssignImage',
    pathTo('image'),
    some({
      assignDomain: mostly(pick('mirror.example.com', 'localhost:5000'), pick('mirror', 'example.com/a')),
      assignPath: mostly(pick('base/app', 'app'), pick('example.com/app', 'a:b')),
      assignTag: mostly(pick(':2', '@sha256:0123456789abcdef0123456789abcdef'), pick('2')),
    }),
  ),
);

export interface Scenario {
  mutators: KubeObject[];
  objects: KubeObject[];
}

/** Each scenario has a kind of its own, so that many can be in one cluster at once. */
export function generateScenarios(seed: number, count: number): Scenario[] {
  const scenario = fc.tuple(
    fc.array(anyMutator, { minLength: 1, maxLength: 4 }),
    fc.array(object, { minLength: 10, maxLength: 10 }),
  );
  return fc.sample(scenario, { seed, numRuns: count, unbiased: true }).map(([mutators, objects], index) => {
    const kinds = [`Shape${index}`];
    const manifests = mutators.map(({ kind, operations, match, ...spec }, position) => ({
      apiVersion: `mutations.gatekeeper.sh/${kind === 'AssignImage' ? 'v1alpha1' : ['v1', 'v1beta1', 'v1alpha1'][index % 3]}`,
      kind,
      metadata: { name: `m${index}-${position}` },
      spec:
        kind === 'AssignMetadata'
          ? { ...spec, match: { ...match, kinds: [{ apiGroups: ['example.com'], kinds }] } }
          : { ...spec, match, applyTo: [{ groups: ['example.com'], versions: ['v1'], kinds, operations }] },
    }));
    const typed = objects.map((one) => ({ apiVersion: 'example.com/v1', kind: kinds[0], ...one }));
    return JSON.parse(JSON.stringify({ mutators: manifests, objects: typed }));
  });
}
