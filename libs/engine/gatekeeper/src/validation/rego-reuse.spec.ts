import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CleanReviews, EVALUATIONS_BEFORE_REUSE, FieldUsage } from '@gatehouse/manifests';
import { Evaluator } from './evaluator.js';
import { EMPTY, pod, policy } from './policies.fixture.js';

const PRELUDE = `import future.keywords
spec := input.review.object.spec
all[c] { c := spec.list[_] }
all[c] { c := spec.more[_] }
has(object, key) { object[key] }
any_is(value) { spec.list[_].a == value }
only_a = c.a { c := spec.list[_] }
by_a[c.a] = c.b { c := spec.list[_] }
pick(c) = c.a { c.b == 1 } else = c.b
`;

/** Each holds for some objects and not for others that differ in just one way that a careless summary would lose. */
const CONDITIONS = [
  'spec.list[_].a == 1',
  'c := all[_]; c.a == c.b',
  'c := all[_]; c.a == spec.x',
  'c := spec[_][_]; c.a == 2',
  'c := spec[field][_]; c.a == 1; field == "more"',
  'not any_is(1)',
  'any_is(1); any_is(2)',
  'spec.list[_].a == 1; spec.list[_].b == 2',
  'spec.list[_].a == 1; spec.more[_].a == 2',
  'a := all[_]; b := all[_]; a != b; a.a == b.a',
  'spec.list[i].a == 1; i > 0',
  'spec.list[i].a == spec.more[i].a',
  'spec.list[1].a == 1',
  'count(spec.list) == 2',
  'count(all) == 2',
  'count({c.a | c := all[_]}) == 2',
  'count([1 | all[_]]) == 2',
  '[c.b | c := all[_]][0] == 1',
  '[c.a | c := spec.list[_]] == [1, 2]',
  '[c.a | c := spec.list[_]][i] == 1; i == 1',
  '{c.a | c := spec.list[_]}[1]',
  'x := {c.a | c := spec.list[_]}; not x[1]',
  'x := {c.a | c := spec.list[_]}; x[_] == 1; x[_] == 2',
  'every c in spec.list { c.a == 1 }',
  'c := spec.list[_]; every i in c.inner { i == 1 }',
  'c := spec.list[_]; c.inner[_] == c.a',
  'spec.list[_].inner[_] == 1; spec.list[_].inner[_] == 2',
  'count(spec.list) == 1; spec.list[0].inner[i] == 1; spec.list[0].inner[j] == 2',
  'only_a == 3',
  'count(by_a) == 3',
  'pick(all[_]) == 2',
  'c := array.concat(spec.list, spec.more)[_]; c.a == 1',
  'array.concat(spec.list, spec.more)[1].a == 1',
  'array.concat(spec.list, spec.more)[i].a == 1; i == 1',
  'not has(spec.list[0], "a")',
  'c := all[_]; not c.a',
  'c := all[_]; is_string(c.a)',
  'c := all[_]; c.a == null',
  'c := all[_]; count(c.a) == 2',
  'c := all[_]; object.get(c, "a", 1) == 1',
  'object.get(spec, ["map", "a"], 0) == 1',
  'object.get(spec, ["list", 0, "a"], 0) == 1',
  'object.get(spec, input.parameters.path, 0) == 1',
  'object.get(spec.map, ["a" | spec.x], 0) == {"b": 1}',
  'object.get(spec.map, spec.x, 0) == 1',
  'spec.map[input.parameters.keys[_]] == 1',
  'spec.map[spec.x]',
  'spec.map[k]; k == "b"',
  'input.parameters.table[spec.x]',
  'spec.x in input.parameters.keys',
  'sprintf("%v", [spec.x]) == "a"',
  'count(sprintf("%v", [spec.list[_].a])) == 1',
  'startswith(sprintf("%v", [{c.a | c := all[_]}]), "{1, 2")',
  '{"k": spec.x, "l": spec.map}.k == 1',
  '[spec.x, spec.map][0] == 1',
  '[a, b] = spec.list; a.a == 1',
  '{"a": 1} = spec.map',
  'spec.map == {"a": 1}',
  'any_is(1) with input.review.object.spec.list as spec.more',
  'any_is(1) with input as {"review": {"object": {"spec": {"list": spec.more}}}}',
  'walk(spec.map, [_, 2])',
];

const scalar = fc.constantFrom(1, 1, 1, 2, 2, 'a', 'bb', null, false);
const pair = { a: scalar, b: scalar };
const element = fc.record({ ...pair, inner: fc.array(fc.constantFrom(1, 2), { maxLength: 2 }) }, { requiredKeys: [] });
const list = fc.array(element, { maxLength: 3 });
const specs = fc.record(
  { list, more: list, x: scalar, map: fc.record(pair, { requiredKeys: [] }) },
  { requiredKeys: ['list'] },
);

it('finds the same violations in a long job as when it evaluates every object', async () => {
  const parameters = { keys: ['a', 'bb'], path: ['map', 'b'], table: { a: true } };
  const manifests = CONDITIONS.flatMap((condition, at) =>
    policy(`Case${at}`, `${PRELUDE}violation[{"msg": sprintf("%v", [input.review.name])}] { ${condition} }`, {
      parameters,
    }),
  );
  const drawn = fc.sample(specs, { seed: 4, numRuns: 4 * EVALUATIONS_BEFORE_REUSE });
  // Replicas: each of these differs from the one before in one field.
  let last = drawn[0];
  const similar = drawn.map((other, at) => {
    const field = ['list', 'x', 'more', 'map'][at % 4];
    return (last = JSON.parse(JSON.stringify({ ...last, [field]: other[field] })));
  });
  const pods = [...drawn.slice(0, EVALUATIONS_BEFORE_REUSE), ...similar, ...drawn].map((spec, at) =>
    pod(`pod-${at}`, spec),
  );
  const kindsOf = (outcomes) =>
    outcomes.map(({ results }) => results.map(({ constraint }) => constraint.kind).join(' '));
  const expected: string[] = [];
  const size = EVALUATIONS_BEFORE_REUSE - 60;
  for (let from = 0; from < pods.length; from += size) {
    const fresh = await Evaluator.compile(manifests);
    expect(fresh.refusal).toBeUndefined();
    expected.push(...kindsOf(fresh.test(pods.slice(from, from + size), EMPTY)));
  }
  const sometimes = (at) => new Set(expected.map((kinds) => kinds.split(' ').includes(`Case${at}`))).size === 2;
  expect(CONDITIONS.filter((_, at) => !sometimes(at))).toEqual([]);
  expect(kindsOf((await Evaluator.compile(manifests)).test(pods, EMPTY))).toEqual(expected);
});

it('knows a review by the elements that were clean in others', () => {
  const fields = new FieldUsage();
  fields.child('list').everyChild().child('a').readsAll = true;
  const clean = new CleanReviews(() => fields);
  const of = (...values) => ({ list: values.map((a) => ({ a, unread: Math.random() })) });
  for (let asked = 0; asked < EVALUATIONS_BEFORE_REUSE; asked++) clean.includes(of(1));
  clean.add(of(1));
  expect(clean.includes(of(2, 3))).toBe(false);
  clean.add(of(2, 3));
  expect([of(3, 1), of(), of(1, '2'), {}].map((review) => clean.includes(review))).toEqual([true, true, false, false]);
});
