import { expect, it } from 'vitest';
import { narrowedMatch } from './relaxation.js';

const withMatch = (match?: object) => ({ apiVersion: 'v1', kind: 'Rule', metadata: { name: 'a' }, spec: { match } });
const notExempt = { key: 'exempt', operator: 'DoesNotExist' };
const prod = { matchLabels: { env: 'prod' } };

it.each([
  ['an excluded namespace more', { excludedNamespaces: ['a'] }, { excludedNamespaces: ['a', 'b'] }, true],
  ['a first exclusion', undefined, { excludedNamespaces: ['a'] }, true],
  ['a namespace fewer', { namespaces: ['a', 'b'] }, { namespaces: ['a'] }, true],
  [
    'a further requirement',
    { labelSelector: prod },
    { labelSelector: { ...prod, matchExpressions: [notExempt] } },
    true,
  ],
  ['the same', { namespaces: ['a'] }, { namespaces: ['a'] }, false],
  ['one exclusion for another', { excludedNamespaces: ['a'] }, { excludedNamespaces: ['b'] }, false],
  ['an emptied list, which matches all', { namespaces: ['a'] }, { namespaces: [] }, false],
  ['a dropped requirement', { labelSelector: { matchExpressions: [notExempt] } }, { excludedNamespaces: ['a'] }, false],
  ['an exclusion beside a wider scope', { scope: 'Namespaced' }, { excludedNamespaces: ['a'] }, false],
])('whether %s only narrows a match', (_case, now, next, narrower) => {
  expect(narrowedMatch(withMatch(next), withMatch(now))).toEqual(narrower ? { match: next } : undefined);
});
