import { mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { admitOpa, selfTestOpa } from './checked-opa.js';
import { locateOpa } from './opa/executable.js';
import { saying } from './rules.fixture.js';

const root = mkdtempSync(join(tmpdir(), 'opa-self-test-'));
const pinned = await locateOpa();
afterAll(() => rmSync(root, { recursive: true }));
afterEach(() => void vi.unstubAllEnvs());

/** Another OPA: a script around the pinned one, which is `$OPA` there. */
function script(name: string, body: string) {
  const path = join(root, name);
  writeFileSync(path, `#!/bin/sh\nPATH=/usr/bin:/bin OPA='${pinned.path}'\n${body}\n`, { mode: 0o755 });
  return { path, sha256: name, pinned: false };
}

/** An OPA whose Wasm runtime calls a function by another name of the same length. */
const renaming = (name: string) =>
  script(
    name,
    `"$OPA" "$@" || exit
    [ "$1" = build ] || exit 0
    gunzip bundle.tar.gz && LC_ALL=C sed -i 's/${name}/${name.slice(0, -1)}X/' bundle.tar && gzip -1 bundle.tar`,
  );

it('finds every patch in place and every answer right with the pinned OPA', async () => {
  expect(await selfTestOpa()).toMatchObject({ pinned: true, version: 'v1.19.0', problems: [] });
});

it('does not run the pinned OPA to admit it', async () => {
  expect(await admitOpa({ ...script('broken', 'exit 1'), pinned: true })).toMatchObject({ version: 'v1.19.0' });
});

it.each([
  ['opa_bits_xor', 'its Wasm has no opa_bits_xor, so bits.xor cannot be corrected'],
  ['opa_value_iter', 'no opa_value_iter'],
  ['opa_array_append', 'in Wasm, [key | input.review.labels[key]] gave'],
])('refuses an OPA whose runtime has no %s to patch', async (name, problem) => {
  await expect(admitOpa(renaming(name))).rejects.toThrow(problem);
});

it('refuses an OPA that gives a wrong answer, and a program that is no OPA', async () => {
  const wrong = script('wrong', `[ "$1" = build ] && sed -i 's/abs(-1.5)/abs(-2.5)/' bundle/*.rego\nexec "$OPA" "$@"`);
  await expect(admitOpa(wrong)).rejects.toThrow('gave [2.5, 3, -1, -2] and not [1.5, 3, -1, -2]. Install OPA v1.19.0');
  await expect(admitOpa(script('silent', 'exit 0'))).rejects.toThrow('is not OPA v1.17.1 or newer');
});

it("keys compiled modules by the compiler's content, wherever it is", async () => {
  const cacheDir = join(root, 'cache');
  async function compileWith(path: string) {
    vi.resetModules();
    vi.stubEnv('OPA_PATH', path);
    const { compileCached } = await import('./cache.js');
    const sources = [{ version: 0 as const, modules: [{ text: `package p\n${saying('1')}` }] }];
    return { opa: (await compileCached(sources, { cacheDir })).opa, stored: readdirSync(cacheDir).length };
  }
  const [first, moved] = [script('first', 'exec "$OPA" "$@"').path, join(root, 'moved')];
  expect(await compileWith(first)).toEqual({ opa: first, stored: 1 });
  renameSync(first, moved);
  expect(await compileWith(moved)).toEqual({ opa: moved, stored: 1 });
  script('moved', 'exec "$OPA" "$@" # replaced');
  expect(await compileWith(moved)).toEqual({ opa: moved, stored: 2 });
  await expect(compileWith(script('moved', 'exit 0').path)).rejects.toThrow('failed the self-test');
});
