import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LocationError, parseLocation, printLocation } from './location.js';

function failureOf(text: string) {
  try {
    parseLocation(text);
  } catch (error) {
    if (error instanceof LocationError) return error;
    throw error;
  }
  return undefined;
}

it('tells a glob, an integer and their quoted forms apart', () => {
  expect(parseLocation(` a[k:*] . b[k: "*"].c[k: 80].'d\\'.'["k":\n"80"]`)).toEqual([
    { field: 'a' },
    { key: 'k' },
    { field: 'b' },
    { key: 'k', value: '*' },
    { field: 'c' },
    { key: 'k', value: 80 },
    { field: "d'." },
    { key: 'k', value: '80' },
  ]);
});

it.each([
  ['.a', 1, 'cannot start with a dot'],
  ['a..b', 3, 'two dots'],
  ['a.b. ', 4, 'cannot end in a dot'],
  ['a[k: x][k: y]', 8, 'a list cannot follow a list'],
  ['a[0]', 3, 'expected the name of a key'],
  ['a[k: ]', 6, 'expected a value'],
  ['a[name: injected*]', 9, 'partial glob'],
  ['a[name: *-proxy]', 9, 'partial glob'],
  ['a[k: 9223372036854775808]', 6, 'too large'],
  ['a."b', 3, 'never closed'],
  ['a.b/c', 4, 'found "/"'],
])('points into %j at column %i', (text, column, cause) => {
  expect(failureOf(text)).toMatchObject({ column, message: expect.stringContaining(cause) });
});

it.each([
  ['metadata.labels["example.com/zone"]', 'as in labels."example.com/zone"'],
  ["metadata.annotations['team']", 'as in annotations.team'],
  ['metadata.labels[a.b/c]', 'as in labels."a.b/c"'],
  ['capabilities.add[]', 'use a ModifySet'],
  ['spec.args[-]', 'use a ModifySet'],
  ['spec.containers[0].image', 'no indexes'],
  ['spec.containers[name=app].image', 'write [name: app]'],
  ['spec.containers[?(@.name=="app")].image', 'write [name: "app"]'],
])('tells how to write %s', (text, advice) => {
  expect(failureOf(text)?.fix).toContain(advice);
});

it('parses what it prints', () => {
  const name = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));
  const element = fc.record({ key: name, value: fc.oneof(name, fc.maxSafeNat()) }, { requiredKeys: ['key'] });
  const steps = fc.tuple(name, fc.array(element, { maxLength: 1 })).map(([field, list]) => [{ field }, ...list]);
  fc.assert(
    fc.property(
      fc.array(steps),
      (parts) => void expect(parseLocation(printLocation(parts.flat()))).toEqual(parts.flat()),
    ),
    { seed: 1, numRuns: 500 },
  );
});

it('ends any text in a location or an error at one of its columns', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab1-.[]:* "\'\\\né', '[k: ', '.a') });
  const check = (input: string) => {
    const failure = failureOf(input);
    if (!failure) return void expect(parseLocation(printLocation(parseLocation(input)))).toEqual(parseLocation(input));
    expect(failure.column).toBeGreaterThanOrEqual(1);
    expect(failure.column).toBeLessThanOrEqual(input.length + 1);
  };
  fc.assert(fc.property(text, check), { seed: 1, numRuns: 3000 });
});
