import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileCelTemplate } from '../cel/template.js';
import { template } from '../rego/template.fixture.js';
import { differenceOf, matters } from '../reuse/difference.js';
import { Evaluator } from './evaluator.js';
import { constraint, EMPTY, pod } from './policies.fixture.js';

const variables = [
  { name: 'spec', expression: 'variables.anyObject.spec' },
  { name: 'all', expression: 'variables.spec.list + (has(variables.spec.more) ? variables.spec.more : [])' },
  { name: 'sum', expression: 'variables.spec.x + variables.spec.y' },
];

/** Each holds for some objects and not for others that differ in just one way that a careless summary would lose. */
const CONDITIONS = [
  'object.spec.x == 1',
  'has(object.spec.y)',
  'object.spec.x ? true : false',
  'dyn(object.spec.x) || false',
  'variables.sum == 3',
  'variables.sum == "aa"',
  'size(object.spec.x) == 2',
  'size(variables.all) == 2',
  'size(object.spec.map) == 1',
  'variables.all.exists(c, c.a == 1)',
  'variables.all.all(c, c.a == c.b)',
  'variables.all.exists_one(c, has(c.a))',
  'variables.all.filter(c, has(c.b))[0].a == 1',
  'variables.all.map(c, [c.a, c.b])[0][1] == 1',
  'variables.all.map(c, has(c.b), c.a) == [1]',
  'variables.all.map(c, {"k": c})[0].k.a == 1',
  'variables.all.exists(i, c, i == 1 && c.a == 1)',
  'variables.all.sortBy(c, string(c.a))[0].b == 1',
  'variables.spec.list[variables.spec.x].a == 1',
  'variables.spec.map[variables.spec.x] == 1',
  'variables.spec.map["b"] == 1',
  'variables.spec.map.exists(k, k == "b")',
  'variables.spec.map.exists(k, v, v == 2)',
  'variables.spec.map.transformMap(k, v, v) == {"a": 1}',
  'variables.spec.map.?a.orValue(variables.spec.x) == 1',
  'variables.spec.?y.or(variables.spec.map.?b) == optional.of(1)',
  'variables.spec.?map.optMap(m, m.a).orValue(0) == 1',
  '[?variables.spec.?y, variables.spec.x][0] == 1',
  '(has(object.spec.y) ? object.spec.map : object.spec.list[0]).a == 1',
  'variables.spec.x in variables.all.map(c, c.a)',
  '[1].exists(object, object == variables.spec.x)',
  'dyn(variables)["spec"].x == 1',
  'request.name == "pod-1"',
  'dyn(request)["na" + "me"] == "pod-1"',
];

const scalar = fc.constantFrom(1, 1, 2, 'a', 'b', 'bb', null, true, false);
const pair = fc.record({ a: scalar, b: scalar }, { requiredKeys: [] });
const list = fc.array(pair, { maxLength: 2 });
const specs = fc.record({ list, more: list, x: scalar, y: scalar, map: pair }, { requiredKeys: ['list', 'x', 'map'] });

it('finds the same violations among replicas as in each object alone', async () => {
  const manifests = CONDITIONS.flatMap((condition, at) => {
    const made: any = template(`Case${at}`, '');
    const source = {
      variables,
      validations: [{ expression: `!(${condition})`, message: 'holds' }],
      failurePolicy: 'Ignore',
    };
    // Evaluating `variables` as a whole fails where one of them does, so that case goes without the others.
    if (condition.includes('dyn(variables)')) source.variables = variables.slice(0, 1);
    made.spec.targets[0].code = [{ engine: 'K8sNativeValidation', source }];
    return [made, constraint(`Case${at}`, `case${at}`)];
  });
  // Each differs from the one before in one field.
  let spec = {};
  const pods = fc.sample(fc.tuple(specs, fc.nat(5)), { seed: 1, numRuns: 4000 }).map(([other, field], at) => {
    const name = ['list', 'more', 'x', 'y', 'map'][field];
    spec = JSON.parse(JSON.stringify(at === 0 ? other : { ...spec, ...(name && { [name]: other[name] }) }));
    return pod(`pod-${at % 3}`, spec);
  });
  const evaluator = await Evaluator.compile(manifests);
  const kindsOf = (some) =>
    evaluator.test(some, EMPTY).map(({ results }) => results.map(({ constraint }) => constraint.kind));
  const alone = pods.flatMap((one) => kindsOf([one]));
  const sometimes = (at) => new Set(alone.map((kinds) => kinds.includes(`Case${at}`))).size === 2;
  expect(CONDITIONS.filter((_, at) => !sometimes(at))).toEqual([]);
  // In short jobs, so that looking for replicas is never given up as not paying.
  const together = Array.from({ length: 200 }, (_, at) => kindsOf(pods.slice(20 * at, 20 * at + 20))).flat();
  expect(together).toEqual(alone);
});

it('overlooks what is not read, and a name in a message unless its length changes the cost', () => {
  const fields = compileCelTemplate({
    validations: [
      { expression: 'object.spec.list.all(c, c.a == 1)', messageExpression: '"bad: " + object.metadata.name' },
    ],
  }).relevantFields();
  const review = (name, element) => ({ name, object: pod(name, { list: [element] }) });
  const noticed = (other) => matters(differenceOf(review('web-a', { a: 1, b: 1 }), other)!, fields);
  expect(noticed(review('web-b', { a: 1, b: 2 }))).toBe(false);
  expect(noticed(review('web-b', { a: 2, b: 1 }))).toBe(true);
  expect(noticed(review('web-bb', { a: 1, b: 1 }))).toBe(true);
});
