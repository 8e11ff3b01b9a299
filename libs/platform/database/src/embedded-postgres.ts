import { spawn, spawnSync, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort, messageOf } from '@gatehouse/base';
import { newSecret } from '@gatehouse/config';
import { postgresPrograms } from './postgres-programs.js';

export interface EmbeddedPostgres {
  url: string;
  /** Resolves if Postgres exits without `stop` having been called. */
  died: Promise<void>;
  stop(): Promise<void>;
}

interface Options {
  port?: number;
  /** Server settings, such as `fsync: 'off'`. */
  settings?: Record<string, string>;
}

/** Postgres refuses to run as root, so root runs it as `nobody`. */
const NOBODY = 65534;
const asRoot = process.getuid?.() === 0;
/**
 * `nobody` may lack access to a parent of the data folder, such as /root. `/proc/self/cwd` does not need that access.
 */
const dataPath = (folder: string): string => (asRoot && process.platform === 'linux' ? '/proc/self/cwd' : folder);

const DEFAULTS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  max_connections: '200',
  shared_buffers: '256MB',
  work_mem: '16MB',
  max_wal_size: '2GB',
  random_page_cost: '1.1',
  log_checkpoints: 'off',
  // Failed statements would otherwise be logged with tenants' data.
  log_min_error_statement: 'panic',
};

const layoutOf = (dataDir: string): { folder: string; passwordFile: string } => ({
  folder: join(dataDir, 'postgres'),
  passwordFile: join(dataDir, 'postgres-password'),
});

const urlOf = (passwordFile: string, port: number | string): string =>
  `postgresql://gatehouse:${fs.readFileSync(passwordFile, 'utf8')}@127.0.0.1:${port}/postgres`;

/** Whether `dataDir` holds a database, and its address if it was left running. */
export function embeddedPostgresAt(dataDir: string): { url?: string } | undefined {
  const { folder, passwordFile } = layoutOf(dataDir);
  if (!fs.existsSync(folder)) return undefined;
  const pidFile = join(folder, 'postmaster.pid');
  const port = fs.existsSync(pidFile) && fs.readFileSync(pidFile, 'utf8').split('\n')[3];
  return port ? { url: urlOf(passwordFile, port) } : {};
}

/** Starts a private Postgres whose data lives in `dataDir`, creating it the first time. */
export async function startEmbeddedPostgres(dataDir: string, options: Options = {}): Promise<EmbeddedPostgres> {
  fs.mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const programs = postgresPrograms();
  const { folder, passwordFile } = layoutOf(dataDir);
  if (!fs.existsSync(folder)) initialise(programs, folder, passwordFile);
  chownToPostgres(folder);
  await stopOrphan(folder);

  const port = options.port ?? (await freePort());
  const settings = Object.entries({ ...DEFAULTS, ...options.settings, port });
  const logFile = join(dataDir, 'postgres.log');
  const log = fs.openSync(logFile, 'w', 0o600);
  const server = spawn(
    join(programs, 'postgres'),
    ['-D', dataPath(folder), ...settings.flatMap(([name, value]) => ['-c', `${name}=${value}`])],
    // Detached, so that Ctrl-C reaches us first and work can drain before the database goes.
    { ...processOptions(folder), stdio: ['ignore', log, log], detached: true },
  );
  fs.closeSync(log);
  stopWhenOrphaned(server);
  const exited = once(server, 'exit');
  const stopNow = (): boolean => server.kill('SIGINT');
  process.once('exit', stopNow);

  const url = urlOf(passwordFile, port);
  while (!(await accepts(url))) {
    if ((await Promise.race([exited, sleep(30)])) !== undefined) {
      throw new Error(`The embedded Postgres did not start:\n${fs.readFileSync(logFile, 'utf8').slice(-2000)}`);
    }
  }
  return {
    url,
    died: new Promise((resolve) => server.once('exit', () => server.killed || resolve())),
    async stop() {
      process.off('exit', stopNow);
      stopNow();
      await exited;
    },
  };
}

/**
 * A detached server would outlive a `kill -9` of this process. A shell waits on a pipe from us, and stops the server if
 * that pipe closes without a line. Where there is no shell, the next start stops it.
 */
export function stopWhenOrphaned(server: ChildProcess, signal = 'INT'): void {
  if (process.platform === 'win32' || server.pid === undefined) return;
  const watcher = spawn('/bin/sh', ['-c', `read _ || kill -${signal} ${server.pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  for (const part of [watcher, watcher.stdin]) part.on('error', () => undefined);
  server.once('exit', () => watcher.stdin.end('\n'));
}

function chownToPostgres(folder: string): void {
  if (asRoot && fs.statSync(folder).uid !== NOBODY) {
    for (const entry of ['', ...fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })]) {
      fs.lchownSync(join(folder, entry), NOBODY, NOBODY);
    }
  }
  fs.chmodSync(folder, 0o700);
}

function processOptions(folder: string): SpawnOptions {
  const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C', TZ: 'UTC' };
  return { cwd: folder, env, ...(asRoot && { uid: NOBODY, gid: NOBODY }) };
}

/** Works in a draft folder, so that an interrupted first start leaves nothing that looks like a database. */
function initialise(programs: string, folder: string, passwordFile: string): void {
  const draft = `${folder}.new`;
  fs.rmSync(draft, { recursive: true, force: true });
  fs.mkdirSync(draft);
  chownToPostgres(draft);
  const password = newSecret('pg');
  fs.writeFileSync(passwordFile, password, { mode: 0o600, flush: true });
  const handover = fs.mkdtempSync(join(tmpdir(), 'gatehouse-initdb-'));
  fs.writeFileSync(join(handover, 'password'), password, { mode: 0o600 });
  chownToPostgres(handover);
  const flags = ['--username=gatehouse', '--auth=scram-sha-256', '--encoding=UTF8', '--locale=C'];
  const unicode = ['--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  const result = spawnSync(
    join(programs, 'initdb'),
    ['-D', dataPath(draft), `--pwfile=${join(handover, 'password')}`, ...flags, ...unicode],
    { ...processOptions(draft), encoding: 'utf8' },
  );
  fs.rmSync(handover, { recursive: true });
  if (result.status !== 0) {
    throw new Error(
      `Cannot create the database in ${folder}: ${result.error ? messageOf(result.error) : result.stderr}`,
    );
  }
  fs.renameSync(draft, folder);
}

/**
 * Stops a Postgres left running by a killed Gatehouse. The caller has locked the data folder, so nothing else uses it.
 */
async function stopOrphan(folder: string): Promise<void> {
  const pidFile = join(folder, 'postmaster.pid');
  if (!fs.existsSync(pidFile)) return;
  const pid = Number.parseInt(fs.readFileSync(pidFile, 'utf8'), 10);
  try {
    if (isRunningIn(pid, folder)) process.kill(pid, 'SIGINT');
  } catch (error) {
    // It may have been stopping already.
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
  for (let waited = 0; isRunningIn(pid, folder); waited += 50) {
    if (waited > 60_000) throw new Error(`The Postgres of an earlier run (process ${pid}) does not stop.`);
    await sleep(50);
  }
  // Postgres refuses to start if any process has the pid in this file, even a zombie.
  fs.rmSync(pidFile, { force: true });
}

/** Process numbers are reused, so the number alone does not show that this is our Postgres. */
function isRunningIn(pid: number, folder: string): boolean {
  if (!(pid > 0)) return false;
  if (process.platform !== 'linux') {
    return spawnSync('ps', ['-p', String(pid), '-o', 'command='], { encoding: 'utf8' }).stdout?.includes(folder);
  }
  // Asked as Postgres's user: root in a container may not look at other users' processes.
  const { stdout } = spawnSync('readlink', [`/proc/${pid}/cwd`], { ...processOptions(folder), encoding: 'utf8' });
  return stdout.trimEnd() === fs.realpathSync(folder);
}

async function accepts(url: string): Promise<boolean> {
  const client = new pg.Client({ connectionString: url, ssl: false }).on('error', () => undefined);
  try {
    await client.connect();
  } catch (error) {
    if ((error as { code?: string }).code !== '28P01') return false;
    throw new Error('The file postgres-password in the data folder does not fit its database.', { cause: error });
  }
  await client.end();
  return true;
}
