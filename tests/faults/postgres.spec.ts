import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { locateDatabase, withConnection } from '@gatehouse/database';
import { ADMIN_TOKEN, Client } from '../../tools/testing/src/client.js';
import { serveGatehouse } from '../../tools/testing/src/command.js';
import { eventually } from '../../tools/testing/src/eventually.js';
import { namespaces, POLICIES } from '../../tools/testing/src/furnished-tenant.js';
import { sql } from '../../tools/testing/src/postgres.js';
import { serverFolder } from '../../tools/testing/src/server-program.js';
import { startSystemPostgres } from '../../tools/testing/src/system-postgres.js';
import { createTenant } from '../../tools/testing/src/tenant.js';

async function startPostgres(options?: Parameters<typeof startSystemPostgres>[0]) {
  const postgres = await startSystemPostgres(options);
  onTestFinished(postgres.stop);
  return postgres;
}

/** A virtual address. Moving it leaves the open connections open and unanswered, as a vanished machine does. */
async function startAddress(port: number) {
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) sockets.add(socket.on('error', () => undefined));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    port: (server.address() as AddressInfo).port,
    moveTo(next: number) {
      port = next;
      for (const socket of sockets) socket.unpipe();
    },
  };
}

/** A hub with its queue on Postgres, and a tenant with a cluster of two namespaces. */
async function serveOn(DATABASE_URL: string) {
  const folder = serverFolder();
  const hub = await serveGatehouse([], {
    env: { DATABASE_URL, GATEHOUSE_DATA_DIR: folder.path, GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN },
  });
  onTestFinished(() => hub.stop('SIGKILL').then(folder.remove));
  const t = await createTenant(hub.url);
  await t.snapshotCluster('cluster', {}, namespaces('a', 'b'));
  const probe = async (path: string) => (await new Client(hub.url, undefined).request('get', path)).status;
  return {
    t,
    output: hub.output,
    becomes: (status: number) =>
      eventually(async () => expect([await probe('/readyz'), await probe('/healthz')]).toEqual([status, 200])),
    async expectRelease(number: number) {
      await t.reaches(number, 'IN_REVIEW');
      await t.approver.post(`changes/${number}/approvals`, {});
      await t.reaches(number, 'RELEASED');
      expect(await t.admin.get('events/verification')).toMatchObject({ valid: true });
      expect((await t.admin.get('failed-jobs')).items).toEqual([]);
      expect(await hub.stop()).toBe(0);
    },
  };
}

/** Proposes a change, and strikes while its evaluation waits to store its findings. */
async function proposeAndStrike({ t }: Awaited<ReturnType<typeof serveOn>>, url: string, strike: () => Promise<void>) {
  const version = await t.upload('labels', POLICIES);
  return withConnection(url, async (holder) => {
    await holder.query('BEGIN; LOCK TABLE impact_entries IN SHARE MODE');
    const { number } = await t.author.post('changes', { title: 'Labels', policySet: 'labels', version, selector: {} });
    await eventually(async () => expect(await sql(url, 'SELECT FROM pg_locks WHERE NOT granted')).not.toEqual([]));
    await strike();
    return number as number;
  });
}

it('finishes a change on the promoted standby, after the primary went silent and the address led to a standby', async () => {
  const primary = await startPostgres();
  const standby = await startPostgres({ standbyOf: primary.port });
  await sql(primary.url, "ALTER SYSTEM SET synchronous_standby_names = '*'");
  await sql(primary.url, 'SELECT pg_reload_conf()');
  const address = await startAddress(primary.port);
  const hub = await serveOn(primary.url.replace(`:${primary.port}/`, `:${address.port}/`));
  const bothHosts = primary.url.replace('@', `@127.0.0.1:${standby.port},`);
  const portOf = (url: string) => withConnection(url, async (client) => client.port);
  expect(await portOf(bothHosts)).toBe(primary.port);
  await expect(locateDatabase(standby.url)).rejects.toThrow(/it is a standby.*Name the primary in DATABASE_URL/);

  const number = await proposeAndStrike(hub, primary.url, async () => {
    address.moveTo(standby.port);
    await primary.stop();
  });
  await hub.becomes(503);
  await eventually(() => expect(hub.output()).toContain('it is a standby'));
  expect((await hub.t.admin.request('post', 'members', { name: 'refused', role: 'viewer' })).status).toBe(503);

  await sql(standby.url, 'SELECT pg_promote()');
  await hub.becomes(200);
  expect(await portOf(bothHosts)).toBe(standby.port);
  await hub.expectRelease(number);
});

it('refuses writes while the disk is full or the server read-only, and then finishes the change', async () => {
  const postgres = await startPostgres({ diskMegabytes: 128 });
  const hub = await serveOn(postgres.url);
  const onServer = (command: string) => sql(postgres.url, `COPY (SELECT WHERE false) TO PROGRAM '${command}'`);

  const number = await proposeAndStrike(hub, postgres.url, async () => {
    // Postgres stops if it cannot write its log, as a restart does. A new log file leaves it running on a full disk.
    await sql(postgres.url, 'SELECT pg_switch_wal(); CREATE TABLE starts_a_log_file ()');
    await onServer('cat /dev/zero > ../filler; true');
  });
  const large = namespaces(...Array.from({ length: 2000 }, (_, index) => `namespace-${index}`));
  expect((await hub.t.admin.request('put', 'clusters/cluster/inventory', large)).status).toBe(503);
  await eventually(() => expect(hub.output()).toMatch(/No space left on device.*a job failed/));
  await hub.becomes(503);
  const refused = "SELECT attempts FROM jobs WHERE type = 'evaluate-shard' AND error ~ 'No space' AND seen_at IS NULL";
  await eventually(async () => expect(await sql(postgres.url, refused)).toEqual([{ attempts: 0 }]));
  await onServer('rm ../filler');
  await hub.t.reaches(number, 'IN_REVIEW');
  expect((await hub.t.viewer.get(`changes/${number}/impact`)).newViolations).toBe(2);

  // A managed Postgres does this when its disk is nearly full.
  const setReadOnly = async (value: string) => {
    await sql(postgres.url, `ALTER SYSTEM SET default_transaction_read_only = ${value}`);
    await sql(postgres.url, 'SELECT pg_reload_conf()');
  };
  await setReadOnly('on');
  await eventually(() => expect(hub.output()).toContain('set to read-only'));
  expect((await hub.t.approver.request('post', `changes/${number}/approvals`, {})).status).toBe(503);
  await setReadOnly('off');
  await hub.becomes(200);
  await hub.expectRelease(number);
});
