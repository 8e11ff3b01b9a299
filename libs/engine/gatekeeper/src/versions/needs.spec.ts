import { expect, it } from 'vitest';
import { olderMinorOf } from './gatekeeper-version.js';
import { unmetNeedsOf } from './needs.js';

const template = (target: object) => ({
  apiVersion: 'templates.gatekeeper.sh/v1',
  kind: 'ConstraintTemplate',
  metadata: { name: 'probe' },
  spec: { targets: [target] },
});
const rego = (body: string) => ({ rego: `package p\nviolation[{"msg": "x"}] {\n  ${body}\n}` });
const cel = (expression: string) => ({ engine: 'K8sNativeValidation', source: { validations: [{ expression }] } });
const regoV1 = { engine: 'Rego', source: { version: 'v1', rego: 'package p' } };
const scoped = {
  apiVersion: 'constraints.gatekeeper.sh/v1beta1',
  kind: 'Probe',
  metadata: { name: 'p' },
  spec: { enforcementAction: 'scoped' },
};
const mutator = {
  apiVersion: 'mutations.gatekeeper.sh/v1',
  kind: 'Assign',
  metadata: { name: 'm' },
  spec: { applyTo: [{ kinds: ['Pod'], operations: ['CREATE'] }] },
};

it.each([
  ['plain Rego', template(rego('input.review.object.spec.hostPID')), []],
  ['a newer builtin', template(rego('strings.count("a", "b") > 0')), [15, 16]],
  ["a builtin's name in a string", template(rego('"uri.parse(x)" == input.x')), []],
  ['a keyword after a dot', template(rego('input.parameters.default')), [15, 16, 17, 18, 19, 20]],
  ['a keyword in brackets', template(rego('input.parameters["a.default"].defaults')), []],
  ['a template string', template(rego('$"{input.x}" == "a"')), [15, 16, 17, 18, 19, 20, 21]],
  ['namespaceObject in Rego', template(rego('input.review.namespaceObject')), [15, 16, 17, 18, 19, 20, 21]],
  ['it as a key', template(rego('object.get(input.review, "namespaceObject", {})')), [15, 16, 17, 18, 19, 20, 21]],
  ['it in a comment', template(rego('true # not input.review.namespaceObject')), []],
  ['CEL alone', template({ code: [cel('true')] }), [15, 16]],
  ['it in a string of CEL', template({ ...rego('true'), code: [cel('"namespaceObject" == "a"')] }), []],
  [
    'it in CEL beside Rego',
    template({ ...rego('true'), code: [cel('namespaceObject != null')] }),
    [17, 18, 19, 20, 21],
  ],
  ['Rego v1', template({ code: [regoV1] }), [15, 16, 17, 18]],
  ['Rego v1 beside CEL', template({ code: [regoV1, cel('true')] }), [15, 16]],
  ["a template's operations", template({ ...rego('true'), operations: ['CREATE'] }), [15, 16, 17, 18, 19, 20]],
  ['scoped actions', scoped, [15, 16]],
  ["a mutator's operations", mutator, [15, 16, 17, 18, 19, 20, 21, 22]],
  ['a template without targets', { ...template({}), spec: 5 }, []],
])('knows the versions that are too old for %s', (_name, object, tooOld) => {
  const minors = [15, 16, 17, 18, 19, 20, 21, 22, 23];
  expect(minors.filter((minor) => unmetNeedsOf(object, minor).length > 0)).toEqual(tooOld);
});

it('takes a tag for an older version only if it names one that is accepted', () => {
  const tags = ['v3.21.1', '3.15', 'v3.22.0-vendor.3', 'v3.23.1', 'v3.2.1', 'v3.210', 'v1.18.0', 'latest', null];
  expect(tags.map(olderMinorOf)).toEqual([21, 15, 22, ...Array(6).fill(undefined)]);
});
