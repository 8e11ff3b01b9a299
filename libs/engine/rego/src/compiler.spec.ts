import { expect, it } from 'vitest';
import { findOpa } from './checked-opa.js';
import { compileRego } from './compiler.js';
import { doubling, saying } from './rules.fixture.js';

async function problemsOf(rules: string[], limitMs: number) {
  const sources = rules.map((text) => ({ version: 0 as const, modules: [{ text: `package p\n${text}` }] }));
  const { templates, wasm } = await compileRego((await findOpa()).path, sources, { limitMs });
  return { isBuilt: wasm !== undefined, problems: templates.map(({ diagnostics }) => diagnostics[0]?.message) };
}

it('names the template that the compiler cannot finish, and builds the others', async () => {
  expect(await problemsOf([saying('1'), doubling(30), saying('2')], 12_000)).toEqual({
    isBuilt: true,
    problems: [undefined, expect.stringMatching(/^compiling this template (took too long|needed too much)/), undefined],
  });
});

it('blames the set, and no template of it, when there is no time to find the cause', async () => {
  expect(await problemsOf([saying('1'), saying('2')], 1)).toEqual({
    isBuilt: false,
    problems: Array(2).fill("compiling the set's Rego took too long"),
  });
});
