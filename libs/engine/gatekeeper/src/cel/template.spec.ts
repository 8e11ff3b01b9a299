import { describe, expect, it } from 'vitest';
import { formatPath } from '@gatehouse/manifests';
import { checkCelTemplate } from './lint.js';
import { checkParameterRules } from './schema-rules.js';
import { compileCelTemplate } from './template.js';

const OUT_OF_BUDGET = 'validation failed due to running out of cost budget, no further validation rules will be run';
const pod = { metadata: { name: 'web' }, spec: { size: 2 } };
const evaluate = (source: object, review = {}, parameters?: unknown) =>
  compileCelTemplate(source).evaluate({ object: pod, request: {}, ...review }, parameters, {
    metadata: { name: 'rule' },
  });
const saying = (messageExpression: string, message?: string) => ({ expression: 'false', messageExpression, message });
const named = (expressions: Record<string, string>) =>
  Object.entries(expressions).map(([name, expression]) => ({ name, expression }));

describe('messages', () => {
  it('falls back from the expression to the message to the rule', () => {
    const validations = [
      saying('" computed "', 'unused'),
      saying('"two\\nlines"', 'several lines'),
      saying('object.metadata.name', 'not known to be a string'),
      saying('string(object.missing)', ' failed '),
      saying('lists.range(2000).map(i, "abc").join()'),
      { expression: 'true', message: 'passes' },
    ];
    expect(evaluate({ validations })).toEqual([
      'computed',
      'several lines',
      'not known to be a string',
      'failed',
      'failed expression: false',
    ]);
  });

  it('words an error of compilation as Kubernetes does, and drops errors under Ignore', () => {
    const validations = [{ expression: 'true &&\n\tsize(1) > 0' }, { expression: 'object.spec.size' }, saying('"no"')];
    expect(evaluate({ validations })).toEqual([
      "compilation error: compilation failed: ERROR: <input>:2:6: found no matching overload for 'size' applied to '(int)'" +
        '\n |  size(1) > 0\n | .....^',
      'compilation error: must evaluate to bool but got dyn',
      'no',
    ]);
    expect(evaluate({ validations, failurePolicy: 'Ignore' })).toEqual(['no']);
  });
});

describe('variables', () => {
  it('evaluates one only when it is needed, and names it in its error', () => {
    const variables = named({ broken: 'object.missing', total: 'params.metadata.name + string(variables.params.n)' });
    const validations = [saying('variables.total'), { expression: 'variables.broken == 1' }];
    expect(evaluate({ variables, validations }, {}, { n: 1 })).toEqual([
      'rule1',
      `expression 'variables.broken == 1' resulted in error: composited variable "broken" fails to evaluate: no such key: missing`,
    ]);
  });

  it('keeps the names of a loop while a variable runs its own', () => {
    const variables = named({ tens: '[1, 2].map(n, n * 10)' });
    expect(
      evaluate({ variables, validations: [saying('[3, 4].map(n, string(variables.tens[0] + n)).join(",")')] }),
    ).toEqual(['13,14']);
  });

  it('gives the old object as anyObject on DELETE, when object is null', () => {
    const validations = [saying('"%s %s".format([object, variables.anyObject.metadata.name])')];
    expect(evaluate({ validations }, { oldObject: pod, request: { operation: 'DELETE' } })).toEqual(['null web']);
  });

  it.each([{ variables: named({ params: '1' }) }, { failurePolicy: 'Open' }, { validations: 'true' }])(
    'refuses %j',
    (source) => {
      expect(() => compileCelTemplate(source)).toThrow(`source.${Object.keys(source)[0]}`);
    },
  );
});

describe('match conditions', () => {
  const validations = [saying('namespaceObject.metadata.labels.team')];
  const review = { namespaceObject: { metadata: { labels: { team: 'shop' } } } };

  it('lets a false condition outweigh an error, and otherwise reports every error', () => {
    expect(evaluate({ validations, matchCondition: named({ a: 'object.a == 1', b: 'false' }) }, review)).toEqual([]);
    expect(
      evaluate({ validations, matchCondition: named({ a: 'object.a == 1', b: 'object.b == 1' }) }, review),
    ).toEqual([
      "[expression 'object.a == 1' resulted in error: no such key: a, expression 'object.b == 1' resulted in error: no such key: b]",
    ]);
  });

  it('hides the Namespace from conditions only', () => {
    expect(evaluate({ validations, matchCondition: named({ a: 'namespaceObject == null' }) }, review)).toEqual([
      'shop',
    ]);
  });
});

describe('limits', () => {
  it('stops at the cost where Gatekeeper stops, even beside a true operand', () => {
    const expression =
      'lists.range(variables.params).all(a, lists.range(variables.params).exists(b, b < 0) == false) || true';
    expect(evaluate({ validations: [{ expression }] }, {}, 370)).toEqual([]);
    expect(evaluate({ validations: [{ expression }] }, {}, 385)).toEqual([OUT_OF_BUDGET]);
  });

  it.each(['[1]', '"a"', 'b"a"'])('stops %s from doubling until memory runs out', (seed) => {
    const doubling = Array.from({ length: 40 }, (_, i) => [`v${i + 1}`, `dyn(variables.v${i}) + dyn(variables.v${i})`]);
    const variables = named({ v0: seed, ...Object.fromEntries(doubling) });
    expect(evaluate({ variables, validations: [{ expression: 'size(variables.v40) > 0' }] })).toEqual([OUT_OF_BUDGET]);
  });
});

describe('lint', () => {
  const template = (source: object, openAPIV3Schema?: object) => ({
    apiVersion: 'templates.gatekeeper.sh/v1',
    kind: 'ConstraintTemplate',
    metadata: { name: 'probe' },
    spec: {
      crd: { spec: { validation: { openAPIV3Schema } } },
      targets: [{ code: [{ engine: 'K8sNativeValidation', source }] }],
    },
  });
  const fine = { validations: [{ expression: 'true' }] };

  it.each([
    [{ validations: [{ expression: 'object.spec.' }] }, 'error cel-compile validations[0].expression'],
    [{ validations: [saying('object.metadata.name')] }, 'error cel-compile validations[0].messageExpression'],
    [{ ...fine, variables: named({ a: 'variables.b', b: '1' }) }, 'error cel-compile variables[0].expression'],
    [{ ...fine, matchConditions: [] }, 'warning unknown-field matchConditions'],
    [{ validations: [{ expression: 'true', message: 'a\nb' }] }, 'error invalid-value validations[0].message'],
    [
      { validations: [{ expression: 'request.userInfo.username != "a"' }] },
      'warning not-auditable validations[0].expression',
    ],
  ])('finds in %j: %s', (source, expected) => {
    const problems = checkCelTemplate(template(source));
    expect(problems.map(({ severity, code, path }) => `${severity} ${code} ${formatPath(path.slice(6))}`)).toEqual([
      expected,
    ]);
  });

  it('holds parameters to the rules of their schema', () => {
    const withRule = (rule: string) =>
      template(fine, {
        type: 'object',
        properties: { 'max-ratio': { type: 'number' } },
        'x-kubernetes-validations': [{ rule, message: 'too high' }],
      });
    const check = (ratio: number) =>
      checkParameterRules(withRule('self.max__dash__ratio * 2.0 < 5.0'), {
        ...template({}),
        spec: { parameters: { 'max-ratio': ratio } },
      });
    expect(check(2)).toEqual([]);
    expect(check(3)).toMatchObject([
      { message: 'spec.parameters breaks the rule self.max__dash__ratio * 2.0 < 5.0: too high' },
    ]);
    expect(checkCelTemplate(withRule('has(self.other)'))).toMatchObject([
      { message: expect.stringContaining("undefined field 'other'") },
    ]);
  });
});
