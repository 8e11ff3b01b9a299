import { expect, it } from 'vitest';
import { collect, compare } from './comparison.js';

const answers = (...lines: string[]) => collect(lines.map((line) => line.split(':') as [string, string]));

it('ignores the order of lines', () => {
  expect(compare('t', '', answers('a:1', 'a:2'), answers('a:2', 'a:1'))).toMatchObject({
    compared: 2,
    differences: [],
  });
});

it('counts repeats, and subjects that only one side speaks of', () => {
  expect(compare('t', '', answers('a:1', 'a:1'), answers('a:1', 'b:2')).differences).toEqual([
    { label: 'a', onlyGatekeeper: ['1'], onlyGatehouse: [] },
    { label: 'b', onlyGatekeeper: [], onlyGatehouse: ['2'] },
  ]);
});

it('does not take silence on both sides for agreement', () => {
  expect(() => compare('t', '', answers(), answers())).toThrow('nothing was compared');
});
