import { expect, it } from 'vitest';
import { mutationDiff } from './mutation-diff.js';

const changedLines = (spec: object, patch: any[]) =>
  mutationDiff({ apiVersion: 'v1', kind: 'Pod', metadata: {}, spec }, patch)
    .split('\n')
    .filter((line) => /^[+-]/.test(line))
    .map((line) => line.replace(/\s+/g, ' '));

it('applies operations on lists, and on keys that need escaping', () => {
  const patch = [
    { op: 'remove', path: '/spec/args/0' },
    { op: 'add', path: '/spec/args/1', value: 'c' },
    { op: 'replace', path: '/spec/x~1y~0', value: 2 },
  ];
  expect(changedLines({ args: ['a', 'b'], 'x/y~': 1 }, patch).sort()).toEqual([
    '+ - c',
    '+ x/y~: 2',
    '- - a',
    '- x/y~: 1',
  ]);
});

it('takes __proto__ for a key like any other', () => {
  const patch = [
    { op: 'add', path: '/spec/__proto__', value: {} },
    { op: 'add', path: '/spec/__proto__/polluted', value: true },
  ];
  expect(changedLines({ a: 1 }, patch)).toEqual(['+ __proto__:', '+ polluted: true']);
  expect({}).not.toHaveProperty('polluted');
});
