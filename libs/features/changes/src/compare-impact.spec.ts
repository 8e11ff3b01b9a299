import { expect, it } from 'vitest';
import { worseningsOf } from './compare-impact.js';

const removed = { policySet: 'security', kind: 'K', name: 'a', message: 'the constraint is removed' };
const impact = (newDenials: number, ...loosenings: (typeof removed)[]) => ({ newDenials, loosenings });

it.each([
  ['the same impact', impact(2, removed), impact(2, removed), []],
  ['fewer denials and loosenings', impact(2, removed), impact(1), []],
  ['one more denial', impact(2), impact(3), ['New denials went from 2 to 3.']],
  ['a new loosening', impact(2), impact(0, removed), ['It now loosens K/a: the constraint is removed.']],
  ['a loosening of another set', impact(0, removed), impact(0, { ...removed, policySet: 'b' }), [expect.any(String)]],
  ['loosenings that were never stored', { newDenials: 0, loosenings: null }, impact(0, removed), []],
])('compares %s', (_, reviewed, now, worsenings) => {
  expect(worseningsOf(reviewed, now)).toEqual(worsenings);
});
