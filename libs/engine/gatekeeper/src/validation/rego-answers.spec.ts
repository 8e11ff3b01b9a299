import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { saying } from '../../../rego/src/rules.fixture.js';
import { Evaluator } from './evaluator.js';
import { audit, EMPTY, pod, policy } from './policies.fixture.js';

const { object, cases } = JSON.parse(readFileSync(new URL('fixtures/answers.json', import.meta.url), 'utf8'));

it.each([true, false])(
  "gives Gatekeeper's messages where the Wasm runtime alone would not (shortcuts: %s)",
  async (shortcuts) => {
    const evaluator = await Evaluator.compile(
      cases.flatMap(({ rules }, at) => policy(`Case${at}`, rules.join('\n'))),
      { shortcuts },
    );
    for (const { results, unknowns } of evaluator.test([object, structuredClone(object)], EMPTY)) {
      const messagesOf = (at) =>
        results.filter(({ constraint }) => constraint.kind === `Case${at}`).map(({ message }) => message);
      expect(unknowns).toEqual([]);
      expect(cases.map(({ rules }, at) => ({ rules, messages: messagesOf(at).sort() }))).toEqual(cases);
    }
  },
);

it('follows a chain of rare builtins for each object, and lets a failing call fail alone', async () => {
  const rule = saying('urlquery.decode(yaml.unmarshal(input.review.object.spec.text).a)');
  const pods = ['a: x%20y', 'a: [', 7, 'a: "\\") }"'].map((text) => pod('a', { text }));
  expect(await audit(policy('Rare', rule), pods)).toEqual([['rare: x y'], [], [], ['rare: ") }']]);
});

it('opens no file that a JSON schema refers to', async () => {
  const $ref = new URL('fixtures/answers.json', import.meta.url).href;
  const schemas = [
    { $ref },
    JSON.stringify({ items: [{ $ref }] }),
    { definitions: { a: {} }, $ref: '#/definitions/a' },
  ];
  const pods = schemas.map((schema) => pod('a', { schema }));
  expect(await audit(policy('Schema', saying('json.verify_schema(input.review.object.spec.schema)')), pods)).toEqual([
    ['schema? error'],
    ['schema? error'],
    ['schema: [true, null]'],
  ]);
});

it('reads the clock anew for each job', async () => {
  const evaluator = await Evaluator.compile(policy('Now', `now(_) := time.now_ns()\n${saying('now(1)')}`));
  const now = () => Number(evaluator.audit([pod('a')], EMPTY)[0].violations[0].message.slice(0, -6));
  const first = now();
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(now()).toBeGreaterThan(first);
});
