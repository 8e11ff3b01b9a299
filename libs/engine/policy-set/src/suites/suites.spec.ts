import { expect, it, vi } from 'vitest';
import { compileCached } from '@gatehouse/rego';
import {
  constraint,
  DEPLOYMENTS,
  expansion,
  file,
  object,
  pod,
  template,
} from '../../../gatekeeper/src/objects.fixture.js';
import { runSuites } from './run-suites.js';

vi.mock('@gatehouse/rego', { spy: true });

const request = { operation: 'DELETE', oldObject: pod() };
const FILES = [
  file('template.yaml', template()),
  file('s/constraint.yaml', constraint({ match: { namespaces: ['shop'], kinds: [{ kinds: ['Pod'] }] } })),
  file('s/selective.yaml', constraint({ match: { namespaceSelector: { matchLabels: { env: 'dev' } } } })),
  file('s/invalid.yaml', constraint({ parameters: { label: 1 } })),
  file('s/expansion.yaml', expansion('pods', DEPLOYMENTS, { version: 'v1', kind: 'Pod' })),
  file('s/bare.yaml', pod()),
  file('s/homeless.yaml', object('v1', 'Pod', 'web')),
  file('s/two.yaml', pod(), pod()),
  file('s/shop.yaml', object('v1', 'Namespace', 'shop')),
  file('s/deployment.yaml', object('apps/v1', 'Deployment', 'web', { template: {} }, { namespace: 'shop' })),
  file('s/versionless.yaml', { kind: 'Pod', metadata: { namespace: 'shop' } }),
  file('s/versionless-review.yaml', {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request: { object: { kind: 'Pod' } },
  }),
  file('s/kindless.yaml', { apiVersion: 'v1' }),
  file('s/list.yaml', { apiVersion: 'v1', kind: 'List', items: [pod(), pod()] }),
  file('s/misspelt.yaml', constraint({ match: { namespace: ['shop'] } })),
  file('s/misnamed.yaml', template({}, 'NeedsLabel', { name: 'other' })),
  file('s/review.yaml', { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request }),
];

async function run(test: object, one: object = {}) {
  const cases = [{ name: 'c', object: 'bare.yaml', assertions: [{}], ...one }];
  const tests = [{ name: 't', template: '../template.yaml', constraint: 'constraint.yaml', cases, ...test }];
  return runSuites([
    ...FILES,
    file('s/suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests }),
  ]);
}

it.each<[string, object, object]>([
  [
    'counts and patterns',
    {},
    {
      assertions: [
        { violations: 1, message: '(?i)^NEEDS' },
        { violations: 'no', message: 'zone' },
      ],
    },
  ],
  ['an object without a namespace, which no list of namespaces rules out', {}, { object: 'homeless.yaml' }],
  [
    'a Namespace from the inventory',
    { constraint: 'selective.yaml' },
    { inventory: ['shop.yaml'], assertions: [{ violations: false }] },
  ],
  ['an AdmissionReview', {}, { object: 'review.yaml' }],
  ['an object without apiVersion', {}, { object: 'versionless.yaml' }],
  ['an AdmissionReview of an object that has only a kind', {}, { object: 'versionless-review.yaml' }],
  ['a List, which is one object', {}, { object: 'list.yaml', assertions: [{ violations: 0 }] }],
  ['keys in upper case', {}, { object: 'shop.yaml', assertions: [{ Violations: 0 }] }],
  [
    'an expansion',
    { expansion: 'expansion.yaml' },
    { object: 'deployment.yaml', assertions: [{ message: 'Implied by pods' }] },
  ],
  ['a constraint that is invalid as expected', { constraint: 'invalid.yaml', invalid: true }, {}],
])('passes a case with %s', async (_, test, one) => {
  expect(await run(test, one)).toEqual([
    { suite: 's/suite.yaml', test: 't', case: 'invalid' in test ? '' : 'c', outcome: 'passed' },
  ]);
});

it.each<[object, object, string]>([
  [{}, { assertions: [{ violations: 2 }] }, 'got 1 violations but want exactly 2: got messages [needs team]'],
  [{}, { assertions: [{ violations: 'some' }] }, 'must be a nonnegative integer'],
  [{}, { assertions: [{ message: '(' }] }, 'invalid regular expression'],
  [{}, { assertions: [] }, 'assertions must be non-empty'],
  [{}, { object: 'two.yaml' }, 'exactly one object'],
  [{}, { object: '../../outside.yaml' }, '"../outside.yaml" is not among the files'],
  [{ template: 'bare.yaml' }, {}, 'not a ConstraintTemplate'],
  [{ constraint: 'invalid.yaml' }, {}, 'adding constraint "team"'],
  [{}, { object: 'kindless.yaml' }, 'it has no kind'],
  [{ constraint: 'misspelt.yaml' }, {}, 'unknown field "namespace" in spec.match'],
  [{ template: 'misnamed.yaml' }, {}, 'adding template "other"'],
  [{ invalid: true }, {}, 'should have failed schema validation'],
])('fails %j %j', async (test, one, message) => {
  expect(await run(test, one)).toMatchObject([{ outcome: 'failed', message: expect.stringContaining(message) }]);
});

it('reports what it skips', async () => {
  expect([...(await run({ skip: true })), ...(await run({}, { skip: true }))].map(({ outcome }) => outcome)).toEqual([
    'skipped',
    'skipped',
  ]);
});

it('compiles the templates of all tests once, even if one is broken', async () => {
  const broken = file('broken.yaml', template({ rego: 'package p\nviolation[{"msg": x}] { true }' }));
  const tests = ['broken.yaml', 'template.yaml', 'template.yaml'].map((path) => ({
    template: path,
    constraint: 's/constraint.yaml',
  }));
  const suite = file('suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests });
  vi.mocked(compileCached).mockClear();
  expect((await runSuites([...FILES, broken, suite])).map(({ outcome }) => outcome)).toEqual([
    'failed',
    'passed',
    'passed',
  ]);
  expect(compileCached).toHaveBeenCalledTimes(1);
});
