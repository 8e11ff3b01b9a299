import { resolve } from 'node:path';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';
import { graphqlTypes } from './build/graphql-types.ts';
import { precompress } from './build/precompress.ts';

const here = (path: string): string => resolve(import.meta.dirname, path);
const hub = process.env.GATEHOUSE_URL ?? 'http://127.0.0.1:4000';
// The hub takes a cookie only from its own origin.
const toHub = { target: hub, ws: true, changeOrigin: true, headers: { origin: hub } };

export default defineConfig({
  plugins: [
    graphqlTypes({
      schema: here('../../schema.graphql'),
      sources: here('src'),
      output: here('src/generated/graphql.ts'),
    }),
    react(),
    precompress(),
  ],
  server: { proxy: { '/api/': toHub, '^/graphql$': toHub } },
  // The development server's bundler cannot follow the `?worker` imports in it.
  optimizeDeps: { exclude: ['graphiql/setup-workers/vite'] },
  worker: { format: 'es' },
  build: {
    outDir: here('../../dist/console'),
    emptyOutDir: true,
    // The Content-Security-Policy allows no `data:` addresses.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    // GraphiQL's editor is that large, and only its own page loads it.
    chunkSizeWarningLimit: 5000,
    rolldownOptions: {
      input: [here('index.html'), here('graphiql.html')],
      checks: { pluginTimings: false, moduleLevelDirective: false },
    },
  },
});
