import { matchesSelector } from '@gatehouse/gatekeeper';
import { expect, it } from 'vitest';
import { gatekeeperPodOf } from './gatekeeper-pod.js';
import { gatekeeperWebhookOf, installationOf } from './installation.js';

// The lab's webhooks call a URL and its Pods have one version. These are the cases that it cannot show.
const webhook = (fields: object) =>
  gatekeeperWebhookOf({ webhooks: [{ name: 'other.example.com' }, { name: 'validation.gatekeeper.sh', ...fields }] });
const servedIn = (namespace: string) => webhook({ clientConfig: { service: { namespace } } });
const ready = (status: string) => ({ phase: 'Running', conditions: [{ type: 'Ready', status }] });
const pod = ({ metadata = {}, status = ready('True'), ...container }: any = {}) =>
  gatekeeperPodOf({ metadata: { name: 'a', ...metadata }, spec: { containers: [container] }, status });

it.each([
  ["the webhook's Service before a binding", { validating: [servedIn('policy')], bindings: [['old']] }, 'policy'],
  ['the bindings for a webhook with a URL', { validating: [webhook({})], bindings: [['a'], ['a']] }, 'a'],
  ['neither of two Services', { validating: [servedIn('a'), servedIn('b')], bindings: [['a']] }, undefined],
  ['neither of two bindings', { bindings: [['a'], ['b']] }, undefined],
  ['no Pod', { pods: [pod()] }, undefined],
])("for Gatekeeper's namespace, believes %s", (_case, facts, namespace) => {
  expect(installationOf(facts).namespace).toBe(namespace);
});

it('takes a Gatekeeper without Pods to be down only if its webhook calls a Service', () => {
  const podReady = (one: object) => installationOf({ validating: [one], pods: [] }).webhook.podReady;
  expect([podReady(servedIn('policy')), podReady(webhook({}))]).toEqual([false, undefined]);
});

it.each([
  ['crashing', { status: ready('False') }, { state: 'stopped' }],
  ['terminating', { metadata: { deletionTimestamp: '2026-01-01T00:00:00Z' } }, { state: 'stopped' }],
  ['unscheduled', { status: { phase: 'Pending' } }, { state: 'new' }],
  [
    'given flags in any form',
    { args: ['--operation', 'audit', '-operation=a,b'] },
    { operations: ['audit', 'a', 'b'] },
  ],
])('reads a Pod that is %s', (_case, fields, expected) => {
  expect(pod(fields)).toMatchObject(expected);
});

it("leaves out a Job's Pod", () => {
  expect(pod({ metadata: { ownerReferences: [{ kind: 'Job' }] } })).toBeUndefined();
});

it('reports the oldest version that is running', () => {
  const pods = [
    pod({ image: 'gatekeeper:v3.22.0' }),
    pod({ image: 'example.com/gatekeeper:3.9.1' }),
    pod({ image: 'gatekeeper:v3.8.0', status: { phase: 'Failed' } }),
  ];
  expect(installationOf({ pods }).version).toBe('3.9.1');
});

it.each([
  { matchLabels: { env: 'prod' } },
  ...['In', 'NotIn'].map((operator) => ({ matchExpressions: [{ key: 'env', operator, values: ['prod'] }] })),
  ...['Exists', 'DoesNotExist'].map((operator) => ({ matchExpressions: [{ key: 'env', operator }] })),
])('skips the namespaces that the engine would for %j', (namespaceSelector) => {
  const namespaces = [{ env: 'prod' }, { env: 'dev' }, {}].map((labels, index) => ({ name: `${index}`, labels }));
  expect(
    installationOf({ validating: [webhook({ namespaceSelector })], namespaces }).webhook.skippedNamespaces,
  ).toEqual(namespaces.filter(({ labels }) => !matchesSelector(namespaceSelector, labels)).map(({ name }) => name));
});
