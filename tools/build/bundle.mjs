import { readdirSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build } from 'rolldown';

function bundle(input, dir) {
  rmSync(dir, { recursive: true, force: true });
  return build({
    input,
    platform: 'node',
    tsconfig: 'tsconfig.base.json',
    external: (id) => !/^(\.|\/|\0|[A-Za-z]:|@gatehouse\/|@oxc-project\/)/.test(id),
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    output: { dir, format: 'esm', keepNames: true, chunkFileNames: 'chunks/[name]-[hash].js' },
  });
}

/** Bundles the commands, and each `NAME.thread.ts` as `threads/NAME.js`. Packages stay in node_modules. */
export function bundleServer(dir) {
  const threads = readdirSync('libs', { recursive: true })
    .filter((file) => file.endsWith('.thread.ts'))
    .sort()
    .map((file) => [`threads/${basename(file, '.thread.ts')}`, join('libs', file)]);
  const commands = { gatehouse: 'apps/cli/src/main.ts', agent: 'apps/agent/src/main.ts' };
  return bundle({ ...commands, ...Object.fromEntries(threads) }, dir);
}

/** Bundles a development tool, which is not part of the package, and returns its file. */
export async function bundleTool(name) {
  const dir = `.nx/tools/${name}`;
  await bundle({ main: `tools/${name}/src/main.ts` }, dir);
  return resolve(dir, 'main.js');
}
