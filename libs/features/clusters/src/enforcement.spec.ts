import { expect, it } from 'vitest';
import { enforcementOf } from './enforcement.js';

const strict = { failurePolicy: 'Fail', namespaceSelector: {}, filtersRequests: false };
const lenient = { ...strict, failurePolicy: 'Ignore' };
const healthy = {
  gatekeeperNamespace: 'policy',
  podReady: true,
  validating: strict,
  mutating: strict,
  skippedNamespaces: ['policy'],
  unseen: [],
};

it.each([
  [{}, true, ['FULL']],
  [{}, false, ['UNKNOWN', 'unseen']],
  [{ podReady: false }, false, ['UNKNOWN', 'no-webhook-pod', 'unseen']],
  [{ podReady: false, validating: undefined, unseen: ['Forbidden.'] }, true, ['NONE', 'no-webhook-pod', 'unseen']],
  [{ validating: undefined, unseen: ['Forbidden.'] }, true, ['UNKNOWN', 'unseen']],
  [{ mutating: null }, true, ['FULL']],
  [{ mutating: null, hasMutators: true }, true, ['PARTIAL', 'no-mutating-webhook']],
  [{ mutating: lenient }, true, ['FULL']],
  [{ mutating: lenient, hasMutators: true }, true, ['PARTIAL', 'fails-open']],
  [{ validating: { ...strict, filtersRequests: true } }, true, ['PARTIAL', 'skips-requests']],
])('a healthy webhook but for %j, where the report being current is %s', (changes, current, expected) => {
  const { state, gaps } = enforcementOf({ ...healthy, ...changes }, 'agent', current);
  expect([state, ...gaps.map(({ cause }) => cause)]).toEqual(expected);
});
