import { expect, it } from 'vitest';
import { skipsWebhook } from './webhook-scope.js';

const object = (kind: string, metadata: object) => ({ apiVersion: 'v1', kind, metadata });
const podIn = (namespace: string) => object('Pod', { name: 'a', namespace });
const shop = (labels = {}) => object('Namespace', { name: 'shop', labels });
const optIn = { validating: { matchLabels: { checked: 'yes' } } };
const notShop = {
  validating: {
    matchExpressions: [{ key: 'kubernetes.io/metadata.name', operator: 'NotIn' as const, values: ['shop'] }],
  },
};

it.each([
  ["Gatekeeper's usual namespace", undefined, podIn('gatekeeper-system'), undefined, true],
  [
    'that one, when Gatekeeper is elsewhere',
    { gatekeeperNamespace: 'opa' },
    podIn('gatekeeper-system'),
    undefined,
    false,
  ],
  ['a labelled namespace', undefined, podIn('shop'), shop({ 'admission.gatekeeper.sh/ignore': 'x' }), true],
  [
    'that one, under a selector that ignores the label',
    { validating: {} },
    podIn('shop'),
    shop({ 'admission.gatekeeper.sh/ignore': 'x' }),
    false,
  ],
  ['a namespace that has not opted in', optIn, podIn('shop'), shop(), true],
  ['one that has', optIn, podIn('shop'), shop({ checked: 'yes' }), false],
  ['one whose labels are unknown', optIn, podIn('shop'), undefined, false],
  ['an unknown one that is skipped by name', notShop, podIn('shop'), undefined, true],
  ['a Namespace itself', notShop, shop(), undefined, true],
  ['another cluster-scoped object', optIn, object('Node', { name: 'shop' }), undefined, false],
])('tells whether the webhook skips %s', (_name, scope, subject, namespace, skipped) => {
  expect(skipsWebhook(scope, 'validating', subject, namespace)).toBe(skipped);
});
