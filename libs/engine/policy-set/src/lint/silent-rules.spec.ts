import { expect, it } from 'vitest';
import { formatProblem } from '@gatehouse/base';
import { constraint, expansion, file, template } from '../../../gatekeeper/src/objects.fixture.js';
import { lint } from './lint.js';

const said = async (...objects: unknown[]) =>
  (await lint([file('p.yaml', ...objects)])).filter(({ code }) => code !== 'not-replicated');

const RULES = {
  type: 'array',
  items: { type: 'object', properties: { key: { type: 'string' } } },
};
const PROPERTIES = {
  label: { type: 'string' },
  rules: RULES,
  byTeam: { type: 'object', additionalProperties: { type: 'string' } },
  free: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
};

/** Each expression, and the fix that it gets if it can never hold. */
const READS = {
  'input.request.object.kind': 'write input.review',
  'input.object.spec': 'write input.review.object',
  'input.spec.replicas': 'write input.review.object.spec',
  'input.paramaters.label': 'write input.parameters',
  'input.review.metadata.name': 'write input.review.object.metadata',
  'input.review.objet.kind': 'did you mean "object"?',
  'input.review.kind.kinds': 'did you mean "kind"?',
  'input.parameters.lable': 'did you mean "label"?',
  'input.parameters.rules[_].keys': 'did you mean "key"?',
  'object.get(input.parameters, "threshold", 1)': 'declare it under openAPIV3Schema, or correct the name',
  'data.inventory.namespaces[_]': expect.stringContaining('write data.inventory.namespace[namespace]'),
  'data.inventory.namespace["v1"]["Pod"][_]': expect.stringContaining('with an apiVersion such as'),
  'data.inventory.namespace[_].v1.services[_]': 'did you mean "Service"?',
  'data.inventory.namespace[_]["networking.k8s.io/v1"].Ingres[_]': 'did you mean "Ingress"?',
  'data.inventory.namespace[_].v1.Deployment[_]': 'write "apps/v1"',
  'data.inventory.namespace[_][_].Namespace[_]': 'write data.inventory.cluster[apiVersion][kind][name]',
  'data.inventory.cluster.v1.Pod[_]': 'write data.inventory.namespace[namespace][apiVersion][kind][name]',
  'input.review.object.anything; input.review.kind.kind': undefined,
  'input.parameters.rules[_].key; input.parameters.byTeam.shop; input.parameters.free.a.b': undefined,
  'data.inventory.cluster.v1.Node[_]; data.inventory.namespace[_].v1.Endpoints[_]': undefined,
  'data.inventory.cluster["example.com/v1"].Service[_]; data.inventory.namespace[_][_].Ingress[_]': undefined,
  'count(input.name) with input as {"name": "a"}': undefined,
};

it('warns of each path that never exists, and of no other', async () => {
  const files = Object.keys(READS).map((read, at) => {
    const one: any = template({ rego: `package p\nviolation[{"msg": "x"}] {\n  ${read}\n}\n` }, `Reads${at}`);
    one.spec.crd.spec.validation.openAPIV3Schema.properties = PROPERTIES;
    return file(`${at}.yaml`, one);
  });
  const problems = (await lint(files)).filter(({ code }) => code !== 'not-replicated');
  const fixes = Object.keys(READS).map((read, at) => [read, problems.find((one) => one.file === `${at}.yaml`)?.fix]);
  expect(Object.fromEntries(fixes)).toEqual(READS);
  expect(new Set(problems.map(({ severity, code }) => `${severity} ${code}`))).toEqual(
    new Set(['warning undefined-path']),
  );
  expect(files[0].content.split('\n')[problems[0].line - 1].slice(problems[0].column! - 1)).toBe(
    'input.request.object.kind',
  );
});

const inCel = (source: object) => template({ rego: undefined, code: [{ engine: 'K8sNativeValidation', source }] });
const IS_UPDATE = [{ name: 'isUpdate', expression: 'has(request.operation) && request.operation == "UPDATE"' }];

it.each([
  ['variables.isUpdate || has(object.spec)', []],
  ['request.operation in ["DELETE", "UPDATE"] ? true : has(object.spec)', []],
  ['oldObject != null || has(object.spec)', []],
  ['!variables.isUpdate || has(object.spec)', ['not-auditable']],
  ['oldObject == null || oldObject.spec == object.spec', ['not-auditable']],
  ['request.userInfo.username == "a" || has(object.spec)', ['not-auditable']],
  ['!has(variables.params.lable)', ['undefined-path']],
  ['variables.params.label != ""', []],
])('finds in the CEL %s: %j', async (expression, codes) => {
  const problems = await said(inCel({ variables: IS_UPDATE, validations: [{ expression }] }));
  expect(problems.map(({ code }) => code)).toEqual(codes);
});

it.each([
  [['Job', 'CronJob'], 'spec.template', 'Pod', /a CronJob has no Pod template.*denies.*spec.jobTemplate.spec.template/],
  [['Job'], 'spec.templat', 'Pod', /a Job has no Pod template at spec.templat,/],
  [['CronJob'], 'spec.jobTemplate', 'Pod', /is not the one that it makes/],
  [['CronJob'], 'spec.jobTemplate', 'Job', /^$/],
  [['Custom'], 'spec.anywhere', 'Pod', /^$/],
])('checks that %j has %s for a %s', async (kinds, templateSource, kind, expected) => {
  const from = { groups: ['batch'], versions: ['v1'], kinds };
  const problems = await said(expansion('e', from, { version: 'v1', kind }, { templateSource }));
  expect(problems.map(formatProblem).join()).toMatch(expected);
});

it.each([
  [['validation', 'audit'], /never fires in test and verify;/],
  [['validation', 'gator'], /never fires in audits and previews;/],
  [['vap', 'audit', 'gator'], /never fires in admission;/],
  [['validation', 'audit', 'gator'], /^$/],
])('tells where Rego that is scoped to %j never fires', async (points, expected) => {
  const enforcementPoints = points.map((name) => ({ name: name === 'vap' ? 'vap.k8s.io' : `${name}.gatekeeper.sh` }));
  const scopedEnforcementActions = [{ action: 'deny', enforcementPoints }];
  const problems = await said(template(), constraint({ enforcementAction: 'scoped', scopedEnforcementActions }));
  expect(problems.map(formatProblem).join()).toMatch(expected);
});
