import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize } from 'node:v8';
import { Planner } from '@gatehouse/cel';
import { printYaml } from '@gatehouse/manifests';
import { saying } from '../../../../rego/src/rules.fixture.js';
import { CelTemplate } from '../../cel/template.js';
import { template } from '../../rego/template.fixture.js';
import { chunksOf } from '../bulk/chunks.js';
import { testFiles } from '../bulk/test-files.js';
import { Evaluator } from '../evaluator.js';
import { constraint, EMPTY, pod, policy } from '../policies.fixture.js';
import { Validator } from '../validator.js';
import { EvaluatorPool } from './evaluator-pool.js';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';

vi.mock('../bulk/chunks.js', { spy: true });

afterEach(() => void vi.unstubAllEnvs());

const setShortcuts = (setting: string) => vi.stubEnv('GATEHOUSE_ENGINE_SHORTCUTS', setting);

it('evaluates every replica, every message afresh and whole files with shortcuts off, and finds the same', async () => {
  const source = { validations: [{ expression: 'object.spec.size < 5', messageExpression: '"too large"' }] };
  const small = template('Small', '');
  (small.spec as any).targets[0].code = [{ engine: 'K8sNativeValidation', source }];
  const pods = [1, 1, 1, 1, 9].map((size, at) => pod(`web-${at}`, { size }));
  const bytes = Buffer.from(printYaml([small, constraint('Small', 'small'), ...pods]));
  const spies = {
    evaluations: vi.spyOn(CelTemplate.prototype, 'evaluate'),
    frames: vi.spyOn(Planner.prototype, 'newFrame'),
    kindLookups: vi.spyOn(Validator.prototype as any, 'candidatesFor'),
    splitFiles: vi.mocked(chunksOf),
  };
  const runWith = async (setting: string) => {
    setShortcuts(setting);
    vi.clearAllMocks();
    const found = await testFiles([{ path: 'in.yaml', bytes }]);
    return {
      found,
      work: Object.fromEntries(Object.entries(spies).map(([name, spy]) => [name, spy.mock.calls.length])),
    };
  };
  const on = await runWith('on');
  const off = await runWith('off');
  expect(on.work).toEqual({ evaluations: 2, frames: 2, kindLookups: 7, splitFiles: 1 });
  expect(off.work).toEqual({ evaluations: 5, frames: 10, kindLookups: 0, splitFiles: 0 });
  expect(off.found).toEqual(on.found);
  expect(off.found).toMatchObject([{ object: pods[4], outcome: { results: [{ message: 'too large' }] } }]);
});

it("reaches a pool's threads, which store a module of their own for each setting", async () => {
  const cacheDir = mkdtempSync(join(tmpdir(), 'engine-shortcuts-'));
  onTestFinished(() => rmSync(cacheDir, { recursive: true }));
  const job = { scope: 'acme', manifests: policy('Name', saying('input.review.name')), context: EMPTY };
  const storedAfter = async (setting: string) => {
    setShortcuts(setting);
    const pool = new EvaluatorPool({ threads: 1, cacheDir });
    onTestFinished(() => pool.close());
    const verdicts = await pool.audit({ ...job, objects: [JSON.stringify(pod('web'))] });
    expect(verdicts).toMatchObject([{ violations: [{ message: 'web' }] }]);
    return readdirSync(cacheDir).map((name) => deserialize(readFileSync(join(cacheDir, name)).subarray(64)).shortcuts);
  };
  expect(await storedAfter('off')).toEqual([false]);
  expect((await storedAfter('')).sort()).toEqual([false, true]);
});

it('refuses any other value, before there is a job', async () => {
  setShortcuts('false');
  const message = 'GATEHOUSE_ENGINE_SHORTCUTS must be on or off';
  expect(() => new EvaluatorPool()).toThrow(message);
  await expect(Evaluator.compile([])).rejects.toThrow(message);
  await expect(testFiles([])).rejects.toThrow(message);
});
