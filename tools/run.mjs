// The entry of every npm script. It needs only Node: it installs what is missing, and has Nx build what is stale.
import { pathToFileURL } from 'node:url';
import { ensureInstalled } from './build/install.mjs';
import { root, vitest } from './build/process.mjs';

process.chdir(root);
const [task, ...args] = process.argv.slice(2);
ensureInstalled({ justInstalled: task === 'prepare' });
const { build, check, testAll } = await import('./build/nx.mjs');

/** Not cached: these tests were asked for by name, or run programs from outside the workspace. */
const runSuites = (suites, env) => vitest([...suites.map((name) => `--project=${name}`), ...args], env);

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

async function becomeTool(name, ...fixedArgs) {
  const { bundleTool } = await import('./build/bundle.mjs');
  await become(await bundleTool(name), ...fixedArgs);
}

const after = (target) => (then) => async () => {
  await build(target);
  await then();
};
const withServer = after('dist-server');
const withConsole = after('dist');

const tasks = {
  build: () => build('dist', { quiet: false }),
  prepare: () => build('dist'),
  'build:server': () => build('dist-server'),
  start: withConsole(() => {
    stopWithParent();
    return become('dist/gatehouse.js', 'serve', '--demo');
  }),
  lint: () => check('lint-all', 'check-format', 'check-structure'),
  typecheck: withConsole(() => check('typecheck')),
  test: withServer(() => (args.length > 0 ? runSuites(['unit', 'hub']) : testAll())),
  'test:redis': withServer(() => runSuites(['hub'], { TEST_QUEUE: 'redis' })),
  'test:cluster': withServer(() => runSuites(['cluster'])),
  'test:browser': withConsole(() => runSuites(['browser'])),
  'test:faults': withServer(() => runSuites(['faults'])),
  'test:services': withServer(() => runSuites(['services'])),
  'test:install': withConsole(() => runSuites(['install'])),
  'schema:diff': withServer(() => becomeTool('schema-diff')),
  'schema:print': withServer(() => becomeTool('schema-print')),
  'contracts:check': withServer(() => becomeTool('contracts', 'check')),
  'contracts:release': withServer(() => becomeTool('contracts', 'release')),
  lab: withServer(() => {
    stopWithParent();
    return becomeTool('lab');
  }),
  bench: withConsole(() => becomeTool('bench')),
  differential: withServer(() => becomeTool('differential')),
};

if (!Object.hasOwn(tasks, task)) {
  console.error(`Unknown task "${task}". Choose one of: ${Object.keys(tasks).join(', ')}`);
  process.exit(2);
}
await tasks[task]();
