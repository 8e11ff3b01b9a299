import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { mirror } from './mirror.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-build-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function folder(name, files) {
  mkdirSync(join(scratch, name));
  for (const [file, text] of Object.entries<string>(files)) writeFileSync(join(scratch, name, file), text);
  return join(scratch, name);
}

it('replaces changed outputs, removes stale ones, and leaves equal ones in place', () => {
  const to = folder('to', { changed: 'old', console: 'kept', equal: 'same', stale: 'old' });
  const { ino } = statSync(join(to, 'equal'));
  mirror(folder('from', { added: 'new', changed: 'new', equal: 'same' }), to, ['console']);
  const files = readdirSync(to).map((name) => [name, readFileSync(join(to, name), 'utf8')]);
  expect(Object.fromEntries(files)).toEqual({ added: 'new', changed: 'new', console: 'kept', equal: 'same' });
  expect(statSync(join(to, 'equal')).ino).toBe(ino);
});

it('keeps test results apart by the settings that tests read, and by no others', () => {
  const digest = (env) => String(spawnSync(process.execPath, ['tools/build/test-environment.mjs'], { env }).stdout);
  const plain = digest({});
  expect(digest({ TEST_QUEUE: 'redis' })).not.toBe(plain);
  expect(digest({ SHLVL: '3' })).toBe(plain);
});
