import { expect, it } from 'vitest';
import { numberOf, toJson, toJsonText } from './values.js';

it('keeps the digits of a large integer in JSON, and the spelling of every number in its text', () => {
  const numbers = ['9007199254740991', '-9007199254740993', '0.10', '.5', '1e30'].map(numberOf);
  expect(toJson(numbers)).toEqual([9007199254740991, '-9007199254740993', 0.1, 0.5, 1e30]);
  expect(toJsonText(numbers)).toBe('[9007199254740991,-9007199254740993,0.10,0.5,1e30]');
});
