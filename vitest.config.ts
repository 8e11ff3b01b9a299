import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const { paths } = JSON.parse(readFileSync('tsconfig.base.json', 'utf8')).compilerOptions;
const alias = Object.entries<string[]>(paths).map(([find, [file]]) => ({ find, replacement: resolve(String(file)) }));
const lab = ['tools/lab/src/global-setup.ts'];
const postgres = ['tools/testing/src/global-postgres.ts'];

const suite = (name: string, include: string[], options = {}) => ({
  extends: true as const,
  test: { name, include, ...options },
});
const slow = { testTimeout: 240_000, hookTimeout: 240_000, fileParallelism: false };

export default defineConfig({
  resolve: {
    // One copy of graphql: Vite would pick its ES build while Nest and Mercurius load the CommonJS one.
    alias: [...alias, { find: /^graphql$/, replacement: resolve('node_modules/graphql/index.js') }],
  },
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      suite('unit', ['{apps,libs,tools}/**/*.spec.{ts,tsx}']),
      suite('hub', ['tests/hub/**/*.spec.ts'], { globalSetup: postgres, isolate: false }),
      suite('cluster', ['tests/cluster/**/*.spec.ts'], { globalSetup: [...lab, ...postgres], ...slow }),
      suite('browser', ['tests/browser/**/*.spec.ts'], { globalSetup: postgres, ...slow }),
      suite('faults', ['tests/faults/**/*.spec.ts'], { globalSetup: lab, ...slow }),
      suite('services', ['tests/services/**/*.spec.ts'], {
        globalSetup: postgres,
        isolate: false,
        fileParallelism: false,
      }),
      suite('install', ['tests/install/**/*.spec.ts'], slow),
    ],
  },
});
