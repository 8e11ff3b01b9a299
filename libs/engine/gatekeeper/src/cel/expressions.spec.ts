import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { probeOf, SAMPLE } from './probe.fixture.js';
import { compileCelTemplate } from './template.js';

/** What gator answered. `npm run differential -- --only cel` asks it again. */
const answers: Record<string, string> = JSON.parse(
  readFileSync(new URL('fixtures/answers.json', import.meta.url), 'utf8'),
);
const request = { kind: { group: 'example.com', version: 'v1', kind: 'Sample' }, name: 'sample', namespace: 'shop' };

function answerTo(expression: string) {
  const [message] = compileCelTemplate(probeOf(expression)).evaluate({ object: SAMPLE, request }, undefined);
  return message?.replace(/^expression '[^]*' resulted in error/, 'error').replace(/\n \| .*/g, '');
}

it.each(Object.entries(answers))('answers %s as Gatekeeper does', (expression, answer) => {
  expect(answerTo(expression)).toBe(answer);
});

it('ends any splice of two expressions in a message, and leaves the object as it was', () => {
  const before = structuredClone(SAMPLE);
  const expression = fc.constantFrom(...Object.keys(answers));
  fc.assert(
    fc.property(expression, expression, fc.nat(40), fc.nat(40), (a, b, cut, from) => {
      expect(answerTo(a.slice(0, cut) + b.slice(from))).toBeTypeOf('string');
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(SAMPLE).toEqual(before);
});

it.each([
  ['('.repeat(5000) + '1' + ')'.repeat(5000), 'Exceeded maxDepth'],
  ['1' + ' + 1'.repeat(20_000), 'nested too deeply'],
  ['f(1, ?2)', "extraneous input '?'"],
  ['[?object.spec.count]', 'crashes Gatekeeper'],
])('refuses to compile what is too deep or misplaced (%#)', (expression, reason) => {
  expect(answerTo(expression)).toContain(reason);
});
