// The commands of Nx's targets. On every cache hit Nx deletes a target's outputs and copies them back, which would
// pull files from under a running server or test. So outputs go to .nx/build, and `place` mirrors them from there.
import { resolve } from 'node:path';
import { mirror } from './mirror.mjs';
import { node, vitest } from './process.mjs';

const CLIENT = 'libs/platform/database/src/generated';
const CONSOLE_TYPES = 'apps/console/src/generated';

const place = {
  client: () => mirror('.nx/build/client', CLIENT),
  server: () => mirror('.nx/build/server', 'dist', ['console']),
  console() {
    mirror('.nx/build/console/types', CONSOLE_TYPES);
    mirror('.nx/build/console/site', 'dist/console');
  },
};

const steps = {
  client() {
    // Generating needs no schema engine, but Prisma downloads one unless it is told of some executable.
    node(['node_modules/prisma/build/index.js', 'generate', '--no-hints'], {
      PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
      CHECKPOINT_DISABLE: '1',
    });
    mirror(CLIENT, '.nx/build/client');
  },
  async server() {
    place.client();
    const { bundleServer } = await import('./bundle.mjs');
    await bundleServer('.nx/build/server');
  },
  console() {
    const outDir = `--outDir=${resolve('.nx/build/console/site')}`;
    // The caller's NODE_ENV must not put a development build into the cache.
    node(['node_modules/vite/bin/vite.js', 'build', 'apps/console', outDir, '--logLevel=warn'], {
      NODE_ENV: 'production',
    });
    mirror(CONSOLE_TYPES, '.nx/build/console/types');
  },
  place: (...parts) => parts.forEach((part) => place[part]()),
  // Nx sets FORCE_COLOR, which would reach the commands whose output the tests compare.
  test: (...args) => vitest(args, { FORCE_COLOR: undefined }),
};

const [step, ...args] = process.argv.slice(2);
await steps[step](...args);
