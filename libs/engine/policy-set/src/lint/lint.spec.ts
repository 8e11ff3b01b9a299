import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatProblem, isRecord } from '@gatehouse/base';
import { assign, config, constraint, file, PODS, template } from '../../../gatekeeper/src/objects.fixture.js';
import { findConflicts } from '../analysis/conflicts.js';
import { findLoosenings } from '../analysis/loosenings.js';
import { kindsUsedBy } from '../analysis/used-kinds.js';
import { readPolicySet } from '../files/read-policy-set.js';
import { render } from '../render/render.js';
import { ACCEPTED, REFUSED } from './examples.fixture.js';
import { findErrorsOutsideCode, lint } from './lint.js';

const beside = (...objects: unknown[]) => [file('t.yaml', template()), file('o.yaml', ...objects)];

it.each(REFUSED)('makes an error of %s', async (_, object, code) => {
  const errors = (await lint(beside(object))).filter(({ severity }) => severity === 'error');
  expect(errors).toEqual([expect.objectContaining({ code, file: 'o.yaml', fix: expect.any(String) })]);
});

it.each(ACCEPTED)('accepts %s', async (_, object, codes) => {
  expect((await lint(beside(object))).map(({ severity, code }) => `${severity} ${code}`)).toEqual(
    codes.map((code) => `warning ${code}`),
  );
});

it('points at the line and column of each problem, inside Rego and locations too', async () => {
  const content = `apiVersion: templates.gatekeeper.sh/v1
kind: ConstraintTemplate
metadata: {name: unsafe}
spec:
  crd: {spec: {names: {kind: Unsafe}}}
  targets:
  - target: admission.k8s.gatekeeper.sh
    rego: |
      package unsafe

      violation[{"msg": "x"}] { nothing(1) }
---
apiVersion: mutations.gatekeeper.sh/v1
kind: ModifySet
metadata: {name: flags}
spec:
  applyTo: [{groups: [""], versions: [v1], kinds: [Pod]}]
  match:
    namespaces: [shop]
    namespace: shop
  location: "spec.containers[name: injected*].args"
  parameters:
    values: [--debug]
`;
  expect((await lint([{ path: 'p.yaml', content }])).map(formatProblem)).toEqual([
    expect.stringMatching(/^p.yaml:11\b.*nothing/),
    expect.stringMatching(/^p.yaml:20:5 unknown field "namespace".*did you mean "namespaces"\?$/),
    expect.stringMatching(/^p.yaml:21:36 .*no cluster can run a partial glob at column 23; list the names/),
    'p.yaml:23:5 values must be a mapping, not a bare list; move the list to values.fromList',
  ]);
});

it("applies a schema's own rules to the parameters", async () => {
  const ruled: any = template();
  ruled.spec.crd.spec.validation.openAPIV3Schema['x-kubernetes-validations'] = [
    { rule: "self.label != 'team'", message: 'is taken' },
  ];
  expect(await lint([file('o.yaml', ruled, constraint())])).toMatchObject([
    { severity: 'error', message: expect.stringContaining('is taken') },
  ]);
});

it('keeps a problem on one line, whatever the text in it', async () => {
  const [problem] = (await lint(beside(constraint({}, 'a\n\x1b[2J')))).map(formatProblem);
  expect(problem).toContain('"a<U+000A><U+001B>[2J" is not a valid name');
});

it('does not warn of system namespaces that a Config excludes', async () => {
  const excluding = config({ match: [{ excludedNamespaces: ['*-system'], processes: ['*'] }] });
  expect(await lint(beside(constraint({ match: {} }), excluding))).toEqual([]);
});

it('warns when rendering moves a mutator in the order', async () => {
  const shaped = assign('a', undefined, 1, { applyTo: [{ ...PODS, location: 'spec.a' }] });
  expect((await lint(beside(shaped, assign('a--0', 'spec.b', 1)))).map(({ code }) => code)).toEqual(['order-changed']);
});

it('warns of a suite that misspells an assertion or names a missing file', async () => {
  const cases = [{ object: 'gone.yaml', assertions: [{ violation: 'no' }] }];
  const problems = await lint(
    beside({ apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests: [{ template: 't.yaml', cases }] }),
  );
  expect(problems.map(({ severity, code }) => `${severity} ${code}`)).toEqual([
    'warning missing-file',
    'warning unknown-field',
  ]);
});

it('takes a misspelt policy for an error, and other YAML for nothing', async () => {
  const { kind: _, ...kindless } = constraint();
  const others = [{ apiVersion: 'v2', name: 'chart' }, { apiVersion: 'v1', kind: 'Config' }, ['a'], 'text'];
  expect((await lint(beside(...others, kindless))).map(({ code }) => code)).toEqual(['not-an-object']);
});

it('warns of files that release nothing', async () => {
  expect(await lint([file('samples/t.yaml', template())])).toMatchObject([
    { severity: 'warning', code: 'nothing-released' },
  ]);
});

it('survives any value in any field of a policy', () => {
  const junk = fc.constantFrom<unknown>(null, 1, true, '', 'x', [], [null], [[1]], {}, { toString: 1 });
  function corrupt(value: unknown, picks: number[], by: unknown): unknown {
    const [pick, ...rest] = picks;
    const keys = isRecord(value) || Array.isArray(value) ? Object.keys(value) : [];
    if (pick === undefined || keys.length === 0) return by;
    const key = keys[keys.length - 1 - (pick % keys.length)]!;
    return Object.assign(structuredClone(value as object), { [key]: corrupt((value as any)[key], rest, by) });
  }
  const objects = fc.constantFrom(...[...ACCEPTED, ...REFUSED].map(([, object]) => object));
  fc.assert(
    fc.property(objects, fc.array(fc.nat(3), { maxLength: 6 }), junk, (object, picks, by) => {
      const files = beside(
        { ...object, spec: corrupt(object.spec, picks, by) },
        corrupt(assign('z', 'spec.z', 1), picks, by),
      );
      const errors = findErrorsOutsideCode(files);
      expect(errors.filter(({ line, fix }) => !(line > 0 && fix))).toEqual([]);
      if (errors.length > 0) return;
      const manifests = render(readPolicySet(files).released.map(({ object }) => object));
      expect([findConflicts([{ name: 'a', manifests }]), findLoosenings(manifests, manifests)]).toEqual([[], []]);
      expect(kindsUsedBy(manifests).replicated).toEqual([]);
    }),
    { seed: 3, numRuns: 300 },
  );
});
