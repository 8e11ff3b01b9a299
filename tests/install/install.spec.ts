import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, it } from 'vitest';
import { packageFile, packageVersion } from '@gatehouse/config';
import { ADMIN_TOKEN } from '../../tools/testing/src/client.js';
import { runGatehouse, serveGatehouse } from '../../tools/testing/src/command.js';
import { eventually } from '../../tools/testing/src/eventually.js';
import { namespaces, POLICIES } from '../../tools/testing/src/furnished-tenant.js';
import { createTenant } from '../../tools/testing/src/tenant.js';

/** An empty npm cache makes this much slower. */
const timeout = 900_000;
const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-install-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** Without what the outer `npm run` says of this checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|NODE_ENV|VITEST)/.test(name),
  ),
);

async function run(cwd: string, program: string, ...args: string[]) {
  mkdirSync(cwd, { recursive: true });
  return (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
}

const install = (cwd: string, ...args: string[]) =>
  run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);

async function expectWorking(bin: string, cwd: string) {
  const options = { command: [bin], cwd, env: { HOME: cwd, GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN } };
  expect(await runGatehouse(['--version'], options)).toEqual({ code: 0, output: `${packageVersion()}\n` });
  expect((await runGatehouse(['catalog', 'list'], options)).output).toContain('pod-security-restricted');
  const hub = await serveGatehouse([], options);
  try {
    const t = await createTenant(hub.url);
    await t.snapshotCluster('prod', {}, namespaces('shop'));
    await t.reaches((await t.release('labels', POLICIES)).number, 'RELEASED');
    await eventually(async () => {
      const { items } = await t.viewer.get('violations');
      expect(items).toMatchObject([{ resource: { name: 'shop' }, message: 'you must provide labels: {"gatekeeper"}' }]);
    });
    const page = await (await fetch(hub.url, { headers: { accept: 'text/html' } })).text();
    const script = await fetch(new URL(/<script[^>]+src="([^"]+)"/.exec(page)![1]!, hub.url));
    expect([script.status, script.headers.get('content-type')]).toEqual([200, expect.stringContaining('javascript')]);
    await script.arrayBuffer();
  } finally {
    await hub.stop();
  }
  expect(await hub.exited).toBe(0);
}

it.concurrent('works when installed globally from a tarball', { timeout }, async () => {
  const folder = join(scratch, 'tarball');
  mkdirSync(folder);
  await run(packageFile(), 'npm', 'pack', `--pack-destination=${folder}`);
  const tarball = join(folder, readdirSync(folder)[0]!);
  await install(folder, '--global', `--prefix=${folder}`, tarball);
  await expectWorking(join(folder, 'bin/gatehouse'), folder);
});

it.concurrent('works when installed from a git URL, which has to build it', { timeout }, async () => {
  // A repository of the files as they are now, committed or not.
  const [repository, project] = [join(scratch, 'repository'), join(scratch, 'project')];
  const files = await run(packageFile(), 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((each) => each && existsSync(packageFile(each)))) {
    cpSync(packageFile(file), join(repository, file));
  }
  await run(repository, 'git', 'init');
  await run(repository, 'git', 'add', '.');
  await run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'All');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  await install(project, `git+${pathToFileURL(repository)}`);
  await expectWorking(join(project, 'node_modules/.bin/gatehouse'), project);
});
