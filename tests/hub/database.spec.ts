import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, describe, expect, it } from 'vitest';
import { backUp, migrate, readMigrations, restore, startEmbeddedPostgres, withConnection } from '@gatehouse/database';
import { createDatabase, eventually, postgresUrl, schemaDrift, sql, startHub } from '@gatehouse/testing';
import { startWorker } from '@gatehouse/worker-app';
import { RELEASED } from '../../tools/contracts/src/check.js';
import { runGatehouse } from '../../tools/testing/src/command.js';
import { MARK } from '../../tools/testing/src/furnished-tenant.js';

const folder = mkdtempSync(join(tmpdir(), 'gatehouse-database-'));
afterAll(() => rmSync(folder, { recursive: true }));

const emptyDatabase = () => createDatabase(postgresUrl(), { empty: true });
const TABLES = "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public' ORDER BY 1";

async function firstRelease() {
  const url = await emptyDatabase();
  await restore(url, RELEASED.database);
  return url;
}

/** Every row and sequence, as text. */
function contentOf(url: string) {
  return withConnection(url, async (client) => {
    const content = (
      await client.query("SELECT sequencename || last_value AS text FROM pg_sequences WHERE schemaname = 'public'")
    ).rows;
    for (const { name } of (await client.query(TABLES)).rows.filter(({ name }) => name !== '_prisma_migrations')) {
      content.push(...(await client.query(`SELECT '${name}' || item::text AS text FROM ${name} item`)).rows);
    }
    return content.map(({ text }) => String(text)).sort();
  });
}

describe('the migrations', () => {
  it('differ from prisma/schema only by a column that is dropped to show that the check works', async () => {
    const url = await createDatabase(postgresUrl());
    await sql(url, 'ALTER TABLE tenants DROP COLUMN description');
    expect(await schemaDrift(url)).toMatch(
      /^-- AlterTable\nALTER TABLE "tenants" ADD COLUMN +"description"[^;,]*;\s*$/,
    );
  });

  it('are applied whole or not at all, and never to the schema of a newer release', async () => {
    const url = await createDatabase(postgresUrl());
    const withNext = (text: string) => readMigrations().set('9999_next', text);
    await expect(migrate(url, withNext('CREATE TABLE half (); SELECT 1 / 0'))).rejects.toThrow(
      '9999_next failed and was undone',
    );
    expect(await migrate(url, withNext('CREATE TABLE half ()'))).toEqual(['9999_next']);
    await expect(migrate(url, withNext('SELECT 1'))).rejects.toThrow('differs from the one that was applied');
    await expect(migrate(url)).rejects.toThrow('of a newer Gatehouse');
  });

  it('need no superuser: an owner with CREATEROLE runs the hub, and another is told what to ask for', async () => {
    // A server of its own, since roles belong to the whole server.
    const server = await startEmbeddedPostgres(join(folder, 'server'), { settings: { fsync: 'off' } });
    const ownDatabase = async (name: string, rights: string) => {
      await sql(server.url, `CREATE ROLE ${name} LOGIN ${rights} PASSWORD 'password'`);
      await sql(server.url, `CREATE DATABASE ${name} OWNER ${name}`);
      return Object.assign(new URL(server.url), { username: name, password: 'password', pathname: name }).href;
    };
    try {
      const databaseUrl = await ownDatabase('capable', 'CREATEROLE');
      await migrate(databaseUrl);
      const hub = await startHub({ databaseUrl });
      const t = await hub.createTenant();
      expect((await t.viewer.get('members')).totalCount).toBe(4);
      await eventually(() => hub.admin.get('/readyz'));
      await hub.admin.delete(`/api/v1/tenants/${t.name}`);
      await hub.stop();

      const plain = await ownDatabase('plain', '');
      await expect(migrate(plain)).rejects.toThrow('GRANT gatehouse_tenant TO this user');
      await sql(server.url, 'GRANT gatehouse_tenant TO plain');
      expect(await restore(plain, RELEASED.database)).toBe(await backUp(plain, join(folder, 'plain.gz')));
    } finally {
      await server.stop();
    }
  });
});

it('hides the rows of every table from other tenants', async () => {
  const blank: Record<string, string> = { S: "''", N: '0', B: 'false', D: 'now()', A: "'{}'", U: "'{}'" };
  await withConnection(await createDatabase(postgresUrl()), async (client) => {
    const rowsOf = async (text: string) => (await client.query(text)).rows;
    const exposed: string[] = [];
    const tables = await rowsOf(TABLES);
    for (const { name } of tables) {
      const columns = await rowsOf(`
        SELECT attname, typname, typcategory, attnotnull AND NOT atthasdef AS needed
        FROM pg_attribute JOIN pg_type type ON type.oid = atttypid WHERE attrelid = '${name}'::regclass AND attnum > 0`);
      const owner = name === 'tenants' ? 'id' : columns.find(({ attname }) => attname === 'tenant_id')?.attname;
      const filled = columns.filter(({ attname, needed }) => needed || attname === owner);
      const values = filled.map(({ attname, typname, typcategory }) =>
        attname === owner ? '7' : typname === 'uuid' ? 'gen_random_uuid()' : blank[typcategory],
      );
      const insert = `INSERT INTO ${name} (${filled.map(({ attname }) => `"${attname}"`)}) VALUES (${values})`;
      /** How many rows the statement reaches for a tenant; none if it is refused. */
      const reach = async (tenant: string, statement: string) => {
        await client.query(`SAVEPOINT s; SET LOCAL ROLE gatehouse_tenant; SET LOCAL gatehouse.tenant = '${tenant}'`);
        const { rowCount } = await client
          .query(statement)
          .catch((error) => (error.code === '42501' ? { rowCount: 0 } : Promise.reject(error)));
        await client.query('ROLLBACK TO s');
        return rowCount;
      };
      // Foreign keys are off, so that one row can stand alone.
      await client.query('BEGIN; SET LOCAL session_replication_role = replica');
      if (await reach('8', insert)) exposed.push(`${name} takes another tenant's row`);
      await client.query(insert);
      if (owner) expect(await reach('7', `SELECT FROM ${name}`), name).toBe(1);
      for (const statement of [`SELECT FROM ${name}`, `DELETE FROM ${name}`]) {
        if ((await reach('8', statement)) || (await reach('', statement))) exposed.push(statement);
      }
      await client.query('ROLLBACK');
    }
    expect(exposed).toEqual([]);
    expect(tables.length).toBeGreaterThan(30);
  });
});

it("reads one cluster's rows without reading its tenant's, also before the table has statistics", async () => {
  const [clusters, rowsEach] = [500, 40];
  const varied: Record<string, string> = {
    S: 'n::text',
    N: 'n',
    B: 'false',
    D: 'current_date + n',
    A: "'{}'",
    U: "'{}'",
  };
  const mostRead = (plan): number =>
    Math.max(plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0), ...(plan.Plans ?? []).map(mostRead));
  await withConnection(await createDatabase(postgresUrl()), async (client) => {
    const rowsOf = async (text: string) => (await client.query(text)).rows;
    const tables = await rowsOf(`
      SELECT tablename AS name, bool_or(indexdef ~ 'UNIQUE.*\\(cluster_id\\)') AS single FROM pg_indexes GROUP BY 1
      HAVING bool_or(indexdef ~ 'btree \\(tenant_id') AND bool_or(indexdef ~ 'btree \\(cluster_id')`);
    const wasteful: string[] = [];
    for (const { name, single } of tables) {
      const columns = await rowsOf(`
        SELECT attname, typcategory FROM pg_attribute JOIN pg_type type ON type.oid = atttypid
        WHERE attrelid = '${name}'::regclass AND attnum > 0 AND attnotnull AND NOT atthasdef`);
      const fixed = { tenant_id: '7', cluster_id: `n % ${clusters}` };
      // Uncommitted rows are never analysed. Foreign keys are off, so that the table can stand alone.
      await client.query(`
        BEGIN; SET LOCAL session_replication_role = replica;
        INSERT INTO ${name} (${columns.map(({ attname }) => `"${attname}"`)})
        SELECT ${columns.map(({ attname, typcategory }) => fixed[attname] ?? varied[typcategory])}
        FROM generate_series(1, ${single ? clusters : clusters * rowsEach}) n;
        SET LOCAL ROLE gatehouse_tenant; SET LOCAL gatehouse.tenant = '7'`);
      const [row] = await rowsOf(`EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM ${name} WHERE cluster_id = 5`);
      const read = mostRead(row['QUERY PLAN'][0].Plan);
      if (read !== (single ? 1 : rowsEach)) wasteful.push(`${name}: ${read}`);
      await client.query('ROLLBACK');
    }
    expect(wasteful).toEqual([]);
    expect(tables.map(({ name }) => name)).toContain('standings');
  });
});

it("opens the first release's database, and carries on its work", async () => {
  const env = { GATEHOUSE_ENCRYPTION_KEY: RELEASED.encryptionKey };
  const hub = await startHub({ databaseUrl: await firstRelease(), env, worker: false });
  const admin = hub.client(hub.admin.token, RELEASED.tenant);
  const [open, , released] = (await admin.get('changes')).items;
  expect([open, released]).toMatchObject([
    { state: 'IN_REVIEW' },
    { state: 'RELEASED', approvals: [{ member: 'approver' }] },
  ]);
  const violators = (await admin.get('violations')).items.map(({ resource }: any) => resource.name);
  expect(violators.sort()).toEqual([`${MARK}-a`, `${MARK}-b`]);
  const [hook] = await hub.sql('SELECT tenant_id, url FROM webhooks');
  expect(hub.runtime.cipher.open(hook.tenant_id, hook.url)).toMatch(/the-private-path$/);

  // The server that these point to is long gone, and its port may be someone else's.
  await admin.delete(`webhooks/${MARK}-hook`);
  await admin.patch(`clusters/${MARK}-direct`, { connection: { type: 'snapshot' } });
  const worker = await startWorker(hub.runtime);
  await admin.post(`changes/${open.number}/approvals`, {});
  await eventually(async () => expect((await admin.get('violations')).items[0].message).toContain(`"${MARK}"`));
  expect(await admin.get('events/verification')).toMatchObject({ valid: true });
  await worker.close();
  await hub.stop();
});

describe('a backup', () => {
  it('restores every row and sequence, and then takes the migrations that came since', async () => {
    const [original, copy, file] = [await firstRelease(), await emptyDatabase(), join(folder, 'whole.gz')];
    await backUp(original, file);
    await expect(backUp(original, file)).rejects.toThrow('exists already');
    const later = readMigrations().set('9999_next', "UPDATE tenants SET description = 'migrated'");
    await restore(copy, file, later);
    await migrate(original, later);
    expect(await contentOf(copy)).toEqual(await contentOf(original));
    expect(await sql(copy, 'SELECT description FROM tenants')).toEqual([{ description: 'migrated' }]);
    await expect(restore(copy, file, later)).rejects.toThrow('This database has tenants');
  });

  it('that is damaged, or from a newer release, leaves nothing behind', async () => {
    const whole = readFileSync(RELEASED.database);
    const text = gunzipSync(whole).toString();
    const [url, file] = [await emptyDatabase(), join(folder, 'damaged.gz')];
    for (const [bytes, message] of [
      [whole.subarray(0, -20), 'cannot be read as a backup'],
      [gzipSync(text.replace(/\{"sequences.*\n$/, '')), 'is incomplete'],
      [gzipSync(text.replace('"migrations":{', '"migrations":{"9999_next":"",')), 'made by a newer Gatehouse'],
      [gzipSync('{}\n'), 'is not a backup'],
    ] as const) {
      writeFileSync(file, bytes);
      await expect(restore(url, file)).rejects.toThrow(message);
    }
    expect(await sql(url, TABLES)).toEqual([]);
  });
});

it('rotates the key of every encrypted value, wherever it is stored', async () => {
  const url = await firstRelease();
  const keysInUse = async () =>
    new Set((await contentOf(url)).flatMap((text) => text.match(/\bv1\.[0-9a-f]{8}\./g) ?? []));
  const [old] = await keysInUse();
  const env = { DATABASE_URL: url, GATEHOUSE_DATA_DIR: folder, GATEHOUSE_ENCRYPTION_KEY: 'a key that is quite new' };
  expect((await runGatehouse(['rotate-key'], { env })).output).toContain('encrypted with another key');
  const rotated = await runGatehouse(['rotate-key'], {
    env: { ...env, GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS: RELEASED.encryptionKey },
  });
  expect(rotated).toEqual({ code: 0, output: expect.stringMatching(/^Encrypted 3 secrets/) });
  expect([...(await keysInUse())]).toEqual([expect.not.stringContaining(old!)]);
});
