import { readdirSync, readFileSync } from 'node:fs';
import { lint, runSuites } from '@gatehouse/policy-set';
import { expect, it } from 'vitest';

/** A later folder replaces the files of an earlier one. */
function filesOf(folders: string[]) {
  const entries = folders.flatMap((folder) =>
    readdirSync(`examples/${folder}`, { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith('.yaml'))
      .map((path) => [path, readFileSync(`examples/${folder}/${path}`, 'utf8')] as const),
  );
  return [...new Map(entries)].map(([path, content]) => ({ path, content }));
}

it.each([
  [['quickstart'], 0],
  [['policies'], 15],
  [['policies', 'proposal'], 15],
])('the examples in %j have no problems, and pass their %i cases', async (folders, cases) => {
  const files = filesOf(folders);
  expect(await lint(files)).toEqual([]);
  expect((await runSuites(files)).map(({ outcome }) => outcome)).toEqual(Array(cases).fill('passed'));
});
