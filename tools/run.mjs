// The entry of every npm script. It needs only Node: it installs and builds whatever the task is missing.
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { ensureInstalled } from './build/install.mjs';
import { node, root } from './build/process.mjs';

process.chdir(root);
const [task, ...args] = process.argv.slice(2);
ensureInstalled({ justInstalled: task === 'prepare' });
const { buildConsole, buildServer, buildTool } = await import('./build/build.mjs');

const vitest = (projects, env) =>
  node(['node_modules/vitest/vitest.mjs', 'run', ...projects.map((name) => `--project=${name}`), ...args], env);

/** Runs a program in this process, so that a signal sent to the script reaches it. */
async function become(file, ...fixedArgs) {
  process.argv = [process.execPath, file, ...fixedArgs, ...args];
  await import(pathToFileURL(file).href);
}

/** npm cannot pass on a `kill -9`, which would leave a server running with nobody to stop it. */
function stopWithParent() {
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && process.kill(process.pid, 'SIGTERM'), 250).unref();
}

const withConsole = (then) => async () => {
  if (existsSync('apps/console/index.html')) await buildConsole();
  await then?.();
};

const tasks = {
  build: withConsole(),
  prepare: withConsole(),
  'build:server': () => {},
  start: withConsole(() => {
    stopWithParent();
    return become('dist/gatehouse.js', 'serve', '--demo');
  }),
  test: () => vitest(['unit', 'hub']),
  'test:redis': () => vitest(['hub'], { TEST_QUEUE: 'redis' }),
  'test:cluster': () => vitest(['cluster']),
  'test:browser': withConsole(() => vitest(['browser'])),
  'test:faults': () => vitest(['faults']),
  'test:install': withConsole(() => vitest(['install'])),
  'schema:diff': async () => become(await buildTool('schema-diff')),
  'schema:print': async () => become(await buildTool('schema-print')),
  'contracts:check': async () => become(await buildTool('contracts'), 'check'),
  'contracts:release': async () => become(await buildTool('contracts'), 'release'),
  async lab() {
    stopWithParent();
    await become(await buildTool('lab'));
  },
  bench: withConsole(async () => become(await buildTool('bench'))),
  differential: async () => become(await buildTool('differential')),
};

if (!Object.hasOwn(tasks, task)) {
  console.error(`Unknown task "${task}". Choose one of: ${Object.keys(tasks).join(', ')}`);
  process.exit(2);
}
await buildServer();
await tasks[task]();
