import { createRequire } from 'node:module';
import { EVALUATIONS_BEFORE_REUSE } from '@gatehouse/manifests';
import { afterEach, expect, it, vi } from 'vitest';
import { compileCached } from './cache.js';
import { callBuiltins, interpretTemplate } from './interpreter.js';
import { RegoProgram } from './program.js';
import { saying } from './rules.fixture.js';
import { CallMemo } from './wasm/call-memo.js';
import { iterationCallsIn, orderedCallsIn } from './wasm/ordered-loops.js';
import { PolicyInstance } from './wasm/policy-instance.js';
import { findField, memoizeHash } from './wasm/speed-patches.js';

vi.mock('./interpreter.js', { spy: true });
vi.mock('./wasm/ordered-loops.js', { spy: true });
vi.mock('./wasm/speed-patches.js', { spy: true });

afterEach(() => void vi.unstubAllEnvs());

const { RE2JS } = createRequire(import.meta.url)('re2js');
const evaluations = vi.spyOn(PolicyInstance.prototype, 'evaluateEntrypoint');
const memoLookups = vi.spyOn(CallMemo.prototype, 'get');
const regexTests = vi.spyOn(RE2JS.prototype, 'test');
const callsOf = (spy) => spy.mock.calls.length;

const RULES = [
  `twice(n) := n * 2\nviolation[{"msg": "large"}] { twice(input.review.size) > 10 }`,
  saying('regex.match("^we", input.review.name)'),
  saying('urlquery.decode(input.review.name)'),
  `both := 1 { input.review.name }\nboth := 2 { input.review.name }\n${saying('both')}`,
];
const REVIEWS = EVALUATIONS_BEFORE_REUSE + 50;

/** Runs the same work under one setting, and counts what was done. */
async function runWith(setting: string) {
  vi.stubEnv('GATEHOUSE_ENGINE_SHORTCUTS', setting);
  vi.clearAllMocks();
  const sources = RULES.map((rules) => ({ version: 0 as const, modules: [{ text: `package p\n${rules}` }] }));
  const bindings = RULES.map((_, template) => ({ template, parameters: {}, readsInventory: false }));
  const program = new RegoProgram(await compileCached(sources, {}), bindings, { deadlineMs: 30_000, memoryMb: 64 });
  const data = {};
  const answersOf = (binding: number, count: number) =>
    Array.from({ length: count }, (_, at) => {
      const review = { name: 'web', size: at === count - 1 ? 6 : 1 };
      program.begin(data, undefined);
      return program.evaluate(binding, review) ?? (program.resolveWithOpa(), program.evaluate(binding, review));
    });
  const sizes = answersOf(0, REVIEWS);
  const evaluated = callsOf(evaluations);
  const answers = [...sizes, ...answersOf(1, 3), ...answersOf(2, 2), ...answersOf(3, 4)];
  const work = {
    hashPatches: callsOf(memoizeHash),
    fieldPatches: callsOf(findField),
    sortsSomeLoops: callsOf(orderedCallsIn) > 0,
    sortsAllLoops: callsOf(iterationCallsIn) > 0,
    memoizesCalls: callsOf(memoLookups) > 0,
    evaluated,
    regexTests: callsOf(regexTests),
    builtinProcesses: callsOf(callBuiltins),
    conflictProcesses: callsOf(interpretTemplate),
  };
  return { answers, work };
}

it('does all the work with GATEHOUSE_ENGINE_SHORTCUTS=off, and gives the same answers', async () => {
  const on = await runWith('on');
  const off = await runWith('off');
  expect(on.work).toEqual({
    hashPatches: 1,
    fieldPatches: 1,
    sortsSomeLoops: true,
    sortsAllLoops: false,
    memoizesCalls: true,
    evaluated: EVALUATIONS_BEFORE_REUSE + 1,
    regexTests: 1,
    builtinProcesses: 1,
    conflictProcesses: 3,
  });
  expect(off.work).toEqual({
    hashPatches: 0,
    fieldPatches: 0,
    sortsSomeLoops: false,
    sortsAllLoops: true,
    memoizesCalls: false,
    evaluated: REVIEWS,
    regexTests: 3,
    builtinProcesses: 2,
    conflictProcesses: 4,
  });
  expect(off.answers).toEqual(on.answers);
  expect(off.answers.flatMap((answer) => answer!.failure ?? answer!.violations.map(({ message }) => message))).toEqual([
    'large',
    ...Array(3).fill('true'),
    ...Array(2).fill('web'),
    ...Array(4).fill(expect.stringContaining('eval_conflict_error')),
  ]);
});
