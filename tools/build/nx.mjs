import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { lock } from './lock.mjs';
import { root } from './process.mjs';

function startNx(args, stdio) {
  const env = {
    ...process.env,
    NX_WORKSPACE_ROOT_PATH: root.replace(/[\\/]$/, ''),
    // A process for each plugin would double Nx's start.
    NX_ISOLATE_PLUGINS: 'false',
    // .env holds the settings of a developer's own hub, such as its database.
    NX_LOAD_DOT_ENV_FILES: 'false',
    ...((!process.stdout.isTTY || process.env.NO_COLOR) && { FORCE_COLOR: '0' }),
  };
  return spawn(process.execPath, [createRequire(import.meta.url).resolve('nx/bin/nx.js'), ...args], { env, stdio });
}

const exitCodeOf = async (child) => (await once(child, 'close'))[0] ?? 1;

/** Runs a target that builds, one at a time in a checkout. Stdout stays free for `npm pack` and `schema:diff`. */
export async function build(target, { quiet = true } = {}) {
  const notice = setTimeout(() => quiet && console.error('Building...'), 3000);
  const unlock = await lock('.nx/build.lock');
  const nx = startNx(['run', `gatehouse:${target}`, '--output-style=static'], ['ignore', 'pipe', 'pipe']);
  const held = [];
  for (const stream of [nx.stdout, nx.stderr]) {
    stream.on('data', (chunk) => (quiet ? held.push(chunk) : process.stderr.write(chunk)));
  }
  const code = await exitCodeOf(nx);
  clearTimeout(notice);
  unlock();
  if (code === 0) return;
  await new Promise((written) => process.stderr.write(Buffer.concat(held), written));
  process.exit(code);
}

/** Runs checks in every project that has them. The caller has built what they depend on. */
export async function check(...targets) {
  const args = ['run-many', `--targets=${targets}`, '--excludeTaskDependencies', '--output-style=static'];
  process.exitCode = await exitCodeOf(startNx(args, 'inherit'));
}

/** Copies Nx's output up to its closing report. The report stays if it has to say that nothing ran. */
function copyWithoutReport(input, output) {
  let [cached, inReport] = [false, false];
  createInterface({ input }).on('line', (line) => {
    cached ||= /^> nx run .*\[.*cache/.test(line);
    inReport ||= /^( NX +(Successfully ran|Running) target| +Run duration:)/.test(line);
    if (cached || !inReport) output.write(`${line}\n`);
  });
}

/** Runs all unit and hub tests. A log ends with Vitest's summary, where people and CI look for it. */
export async function testAll() {
  const args = ['run', 'gatehouse:test-all', '--excludeTaskDependencies', '--output-style=stream-without-prefixes'];
  const nx = startNx(args, process.stdout.isTTY ? 'inherit' : ['inherit', 'pipe', 'pipe']);
  if (nx.stdout) {
    copyWithoutReport(nx.stdout, process.stdout);
    copyWithoutReport(nx.stderr, process.stderr);
  }
  process.exitCode = await exitCodeOf(nx);
}
