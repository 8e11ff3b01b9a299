import { describe, expect, it } from 'vitest';
import { formatPath } from '@gatehouse/manifests';
import { checkParameters, checkStructural, effectiveParameters } from './parameters.js';

const template = (openAPIV3Schema?: unknown, version = 'v1', legacySchema?: boolean) => ({
  apiVersion: `templates.gatekeeper.sh/${version}`,
  kind: 'ConstraintTemplate',
  metadata: { name: 'probe' },
  spec: { crd: { spec: { validation: { openAPIV3Schema, legacySchema } } } },
});
const constraint = (parameters?: unknown) => ({
  apiVersion: 'constraints.gatekeeper.sh/v1beta1',
  kind: 'Probe',
  metadata: { name: 'probe' },
  spec: { parameters },
});
const object = (properties: object, rest = {}) => ({ type: 'object', properties, ...rest });
const strings = { type: 'array', items: { type: 'string' } };

describe('the parameters that a policy sees', () => {
  const schema = object({
    max: { type: 'integer', default: 3 },
    mode: { type: 'string' },
    note: { type: 'string', nullable: true, default: 'none' },
    rules: { type: 'array', items: object({ level: { type: 'string', default: 'low' } }) },
  });

  it.each([
    [undefined, undefined],
    [null, undefined],
    [{}, { max: 3, note: 'none' }],
    [
      { max: null, mode: null, note: null },
      { max: 3, note: null },
    ],
    [
      { max: 0, typo: 1, rules: [{ other: 1 }] },
      { max: 0, note: 'none', rules: [{ level: 'low' }] },
    ],
  ])('turns %j into %j', (written, seen) => {
    expect(effectiveParameters(template(schema), constraint(written))).toEqual(seen);
  });

  it('defaults inside a default, also when parameters are absent', () => {
    const nested = object({ a: object({ b: { type: 'integer', default: 1 } }, { default: {} }) }, { default: {} });
    expect(effectiveParameters(template(nested), constraint())).toEqual({ a: { b: 1 } });
  });

  it('keeps anything under a legacy schema, and nothing without a schema', () => {
    const written = constraint({ list: [{ deep: true }], toString: 1 });
    expect(effectiveParameters(template(undefined, 'v1beta1'), written)).toEqual(written.spec.parameters);
    expect(effectiveParameters(template(object({ list: { type: 'array' } }), 'v1', true), written)).toEqual(
      written.spec.parameters,
    );
    expect(effectiveParameters(template(), written)).toBeUndefined();
    expect(checkParameters(template(), written)).toMatchObject([{ code: 'unknown-field' }]);
  });
});

describe('checking parameters', () => {
  it('suggests the field that was meant', () => {
    expect(checkParameters(template(object({ labels: strings })), constraint({ lables: [] }))).toEqual([
      {
        severity: 'error',
        code: 'unknown-field',
        path: ['spec', 'parameters', 'lables'],
        message: 'unknown field "lables" in spec.parameters',
        fix: 'did you mean "labels"?',
      },
    ]);
  });

  it.each([
    [strings, ['a'], 'team', ' must be a list, not the string "team"'],
    [strings, [], ['a', null], '[1] must be a string, not null'],
    [{ type: 'integer' }, 2, 2.5, ' must be an integer, not the number 2.5'],
    [{ 'x-kubernetes-int-or-string': true }, '5%', true, ' must be an integer or a string, not the boolean true'],
    [{ type: 'string', enum: ['a', 'b'] }, 'b', 'c', ' must be one of "a", "b", not "c"'],
    [{ type: 'number', minimum: 1, exclusiveMinimum: true }, 2, 1, ' must be greater than 1, not 1'],
    [{ type: 'number', multipleOf: 0.1 }, 0.3, 0.35, ' must be a multiple of 0.1, not 0.35'],
    [{ type: 'string', maxLength: 1 }, '😀', 'ab', ' must have at most 1 characters, not 2'],
    [{ type: 'string', pattern: '(?i)^a' }, 'Ab', 'ba', ' must match (?i)^a, which "ba" does not'],
    [{ type: 'string', format: 'date' }, '2024-02-29', '2023-02-29', ' must have the format date'],
    [{ type: 'string', format: 'cidr' }, '192.0.2.0/24', '192.0.2.0/33', ' must have the format cidr'],
    [{ ...strings, 'x-kubernetes-list-type': 'set' }, ['a', 'b'], ['a', 'a'], '[1] repeats "a"'],
    [object({ a: strings }, { required: ['a'] }), { a: [] }, {}, ' needs the field "a"'],
    [{ type: 'object', additionalProperties: { type: 'string' } }, { a: '1' }, { a: 1 }, '.a must be a string'],
    [{ type: 'integer', oneOf: [{ minimum: 1 }, { minimum: 5 }] }, 2, 6, ' must fit exactly one'],
  ])('under %j accepts %j and refuses %j', (field, good, bad, complaint) => {
    const check = (x: unknown) => checkParameters(template(object({ x: field })), constraint({ x }));
    expect(check(good)).toEqual([]);
    expect(check(bad).map((problem) => problem.message)).toEqual([
      expect.stringContaining(`spec.parameters.x${complaint}`),
    ]);
  });
});

describe('checking a schema', () => {
  it.each([
    [{ properties: { a: strings } }, ''],
    [object({ a: { type: 'array' } }), 'properties.a'],
    [object({ a: { type: 'array', items: 'string' } }), 'properties.a'],
    [object({ a: 'string' }, { description: 'x' }), 'properties.a'],
    [object({ a: { type: 'bool' } }), 'properties.a.type'],
    [object({ a: { ...strings, uniqueItems: true } }), 'properties.a.uniqueItems'],
    [object({ a: { type: 'string', pattern: '(?=a)' } }), 'properties.a.pattern'],
    [object({ a: { type: 'string', default: 1 } }), 'properties.a.default'],
    [object({ a: { type: 'string', required: true } }), 'properties.a.required'],
    [object({ a: strings }, { additionalProperties: false }), 'additionalProperties'],
    [object({}, { $ref: '#/a' }), '$ref'],
    [object({}, { anyOf: [{ type: 'object' }] }), 'anyOf[0].type'],
    [object({}, { not: { properties: { a: { default: 1 } } } }), 'not.properties.a.default'],
  ])('refuses %j at "%s"', (schema, place) => {
    const [problem] = checkStructural(template(schema));
    expect([problem?.severity, formatPath(problem!.path.slice(5))]).toEqual(['error', place]);
  });

  it('lets a legacy schema leave out types', () => {
    expect(checkStructural(template({ properties: { a: { type: 'array', items: 'string' } } }, 'v1beta1'))).toEqual([]);
  });

  it('warns of a keyword that the cluster ignores', () => {
    expect(checkStructural(template({ type: 'object', propertes: {} }))).toMatchObject([
      { severity: 'warning', fix: 'did you mean "properties"?' },
    ]);
  });
});
