import { existsSync, rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { build } from 'rolldown';
import { node } from './process.mjs';
import { filesUnder, stamp } from './stamp.mjs';

function bundle(input, dir) {
  return build({
    input,
    platform: 'node',
    tsconfig: 'tsconfig.base.json',
    external: (id) => !/^(\.|\/|\0|[A-Za-z]:|@gatehouse\/|@oxc-project\/)/.test(id),
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    output: { dir, format: 'esm', keepNames: true, chunkFileNames: 'chunks/[name]-[hash].js' },
  });
}

function generatePrismaClient() {
  const generated = stamp('libs/platform/database/src/generated/.stamp', ['prisma/schema', 'package-lock.json']);
  if (generated.fresh || !existsSync('prisma/schema')) return;
  // Generating needs no schema engine, but Prisma downloads one unless it is told of some executable.
  node(['node_modules/prisma/build/index.js', 'generate', '--no-hints'], {
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  });
  generated.save();
}

/** Bundles the commands, and each `NAME.thread.ts` as `dist/threads/NAME.js`. Packages stay in node_modules. */
export async function buildServer() {
  generatePrismaClient();
  const built = stamp('dist/.stamp', ['libs', 'apps/api', 'apps/worker', 'apps/agent', 'apps/cli', 'tools/build']);
  if (built.fresh) return;
  const threads = filesUnder('libs')
    .filter((file) => file.endsWith('.thread.ts'))
    .map((file) => [`threads/${basename(file, '.thread.ts')}`, file]);
  const commands = Object.entries({ gatehouse: 'apps/cli/src/main.ts', agent: 'apps/agent/src/main.ts' });
  const input = [...commands.filter(([, file]) => existsSync(file)), ...threads];
  if (input.length === 0) return;
  rmSync('dist/chunks', { recursive: true, force: true });
  await bundle(Object.fromEntries(input), 'dist');
  built.save();
}

export async function buildConsole() {
  const built = stamp('dist/console/.stamp', ['apps/console', 'schema.graphql', 'package-lock.json']);
  if (built.fresh) return;
  console.error('Building the console...');
  node(['node_modules/vite/bin/vite.js', 'build', 'apps/console', '--logLevel=warn']);
  stamp('dist/console/.stamp', ['apps/console', 'schema.graphql', 'package-lock.json']).save();
}

/** Bundles a development tool, which is not part of the package, and returns its file. */
export async function buildTool(name) {
  const dir = `.nx/tools/${name}`;
  rmSync(dir, { recursive: true, force: true });
  await bundle({ main: `tools/${name}/src/main.ts` }, dir);
  return resolve(dir, 'main.js');
}
