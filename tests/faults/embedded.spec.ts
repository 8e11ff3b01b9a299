import { chmodSync, chownSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Cipher, packageFile } from '@gatehouse/config';
import { embeddedPostgresAt } from '@gatehouse/database';
import { Client } from '../../tools/testing/src/client.js';
import { runGatehouse, type Served, serveGatehouse } from '../../tools/testing/src/command.js';
import { eventually } from '../../tools/testing/src/eventually.js';
import { startSink } from '../../tools/testing/src/furnished-tenant.js';
import { sql } from '../../tools/testing/src/postgres.js';

// Made with mode 0700, like root's home.
const home = mkdtempSync(join(tmpdir(), 'gatehouse-embedded-'));
const shared = mkdtempSync(join(tmpdir(), 'gatehouse-embedded-'));
const dataDir = join(home, 'data');
const options = (folder = dataDir) => ({ env: { GATEHOUSE_DATA_DIR: folder } });
const read = (file: string, folder = dataDir) => readFileSync(join(folder, file), 'utf8').trim();
const adminOf = (hub: Served, folder = dataDir) => new Client(hub.url, read('admin-token', folder), 'demo');
const postgresPid = () => Number.parseInt(read('postgres/postmaster.pid'));

let hub: Served;
afterAll(async () => {
  await hub?.stop();
  for (const folder of [home, shared]) rmSync(folder, { recursive: true });
});

describe('one data folder, from its first start on', () => {
  it('begins with a demo whose violations were computed and whose change waits for approval', async () => {
    // In a process group of its own, as a terminal's foreground job is.
    hub = await serveGatehouse(['--demo'], { ...options(), detached: true });
    expect(hub.output()).toContain(read('admin-token'));
    const demo = new Client(hub.url, (await hub.prints(/GATEHOUSE_TOKEN=(\S+)\n/))[1], 'demo');
    const clusters = (await demo.get('clusters')).items.map(({ name, status }: any) => `${name} ${status.state}`);
    expect(clusters).toEqual(['prod-eu SYNCED', 'prod-us SYNCED', 'staging SYNCED']);
    const [waiting, released] = (await demo.get('changes')).items;
    expect([waiting, released]).toMatchObject([{ state: 'IN_REVIEW', mayApprove: true }, { state: 'RELEASED' }]);
    expect((await demo.get(`changes/${waiting.number}/impact`)).newViolations).toBeGreaterThan(0);
    expect((await demo.get('violations?constraints=must-have-team')).items[0].message).toContain('"team"');
    expect(hub.output()).not.toMatch(/Warning|"level":"(warn|error)"/);
  });

  it('refuses a second start', async () => {
    const { code, output } = await runGatehouse(['serve'], options());
    expect({ code, output }).toEqual({
      code: 1,
      output: expect.stringContaining(`Another Gatehouse (process ${hub.pid})`),
    });
    expect(await adminOf(hub).get('/readyz')).toEqual({ status: 'ok' });
  });

  it('leaves no Postgres running after kill -9, finds all its data, and makes no second demo', async () => {
    await adminOf(hub).post('policy-sets', { name: 'just-before' });
    const events = await adminOf(hub).get('events');
    await hub.stop('SIGKILL');
    // Postgres removes this file when it has stopped.
    await eventually(() => expect(existsSync(join(dataDir, 'postgres/postmaster.pid'))).toBe(false));
    hub = await serveGatehouse(['--demo'], { ...options(), detached: true });
    expect(await adminOf(hub).get('events')).toEqual(events);
    expect((await adminOf(hub).get('policy-sets/just-before')).name).toBe('just-before');
  });

  it('is backed up while it runs, and restored into another folder', async () => {
    const [file, copy] = [join(home, 'backup.gz'), join(home, 'copy')];
    expect(await runGatehouse(['backup', file], options())).toMatchObject({ code: 0 });
    expect(await runGatehouse(['restore', file], options(copy))).toMatchObject({ code: 0 });
    const restored = await serveGatehouse([], options(copy));
    try {
      for (const list of ['events', 'changes', 'violations?limit=1000', 'clusters']) {
        expect(await adminOf(restored, copy).get(list)).toEqual(await adminOf(hub).get(list));
      }
    } finally {
      await restored.stop();
    }
  });

  it('stops everything at Ctrl-C', async () => {
    const sink = await startSink();
    await adminOf(hub).post('webhooks', { name: 'hook', url: `http://${sink.host}/hook`, enabled: false });
    sink.stop();
    const postgres = postgresPid();
    process.kill(-hub.pid, 'SIGINT');
    expect(await hub.exited).toBe(0);
    expect(() => process.kill(postgres, 0)).toThrow('ESRCH');
    expect(existsSync(join(dataDir, 'lock'))).toBe(false);
  });

  it('gets a newly generated key', async () => {
    const before = read('encryption-key');
    expect((await runGatehouse(['rotate-key'], options())).output).toMatch(/^Encrypted 2 secrets with a new key/);
    expect(read('encryption-key')).not.toContain(before);
    hub = await serveGatehouse([], options());
    const [{ tenant_id: tenant, url }] = await sql(embeddedPostgresAt(dataDir)!.url!, 'SELECT * FROM webhooks');
    expect(new Cipher(read('encryption-key')).open(tenant, url)).toMatch(/\/hook$/);
  });

  it('ends, and says why, if its Postgres does', async () => {
    process.kill(postgresPid(), 'SIGQUIT');
    expect(await hub.exited).toBe(1);
    expect(hub.output()).toContain('the embedded Postgres has ended');
  });
});

/** Root stands in for one with `nobody`, who must be able to read the checkout. */
function asOrdinaryUser(folder: string) {
  mkdirSync(folder);
  if (process.getuid?.() !== 0) return {};
  chmodSync(shared, 0o755);
  chownSync(folder, 65534, 65534);
  return { uid: 65534, gid: 65534 };
}

it('runs as an ordinary user, and with --no-demo starts empty', async () => {
  const folder = join(shared, 'data');
  const plain = await serveGatehouse(['--demo', '--no-demo'], {
    ...options(folder),
    ...asOrdinaryUser(folder),
    cwd: packageFile(),
  });
  expect((await adminOf(plain, folder).get('/api/v1/tenants')).items).toEqual([]);
  expect(await plain.stop()).toBe(0);
});

it.each([
  [['serve'], { PORT: 'eighty' }, 'PORT: must be a whole number from 0 to 65535'],
  [['serve', '--role', 'worker'], {}, '--role worker needs DATABASE_URL'],
  [['backup', 'nothing.gz'], {}, 'There is no database in'],
  [['restore', packageFile('package.json')], {}, 'cannot be read as a backup'],
])('refuses %j with %j before it touches the data folder', async (args, env, message) => {
  const folder = join(home, 'untouched');
  const result = await runGatehouse(args, { env: { ...options(folder).env, ...env } });
  expect(result).toEqual({ code: 1, output: expect.stringContaining(message) });
  expect(existsSync(folder)).toBe(false);
});
