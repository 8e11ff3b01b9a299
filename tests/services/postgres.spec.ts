import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, describe, expect, it } from 'vitest';
import { sha256 } from '@gatehouse/config';
import {
  backUp,
  inspectDatabase,
  locateDatabase,
  migrate,
  readMigrations,
  restore,
  withConnection,
} from '@gatehouse/database';
import { eventually, sql } from '@gatehouse/testing';
import { inSchema } from '../../libs/platform/database/src/schema.js';
import { RELEASED } from '../../tools/contracts/src/check.js';
import { runGatehouse } from '../../tools/testing/src/command.js';
import { makeCertificates, postgresProgram, serverFolder } from '../../tools/testing/src/server-program.js';
import { PASSWORD, startPgBouncer, startSystemPostgres } from '../../tools/testing/src/system-postgres.js';
import { expectJobToPass, expectRelease, forFile, hubOn } from './services.fixture.js';

const folder = serverFolder();
afterAll(folder.remove);
const [tls, strangers] = [makeCertificates(folder), makeCertificates(folder, 'other')];
const postgres = await forFile(
  startSystemPostgres({
    settings: {
      timezone: 'America/New_York',
      datestyle: 'German',
      ssl: 'on',
      ssl_ca_file: tls.ca,
      ssl_cert_file: tls.cert,
      ssl_key_file: tls.key,
    },
    access: [
      'hostnossl all tls_only all reject',
      'hostssl all plain_only all reject',
      'hostssl all by_certificate all scram-sha-256 clientcert=verify-ca',
      'hostnossl all by_certificate all reject',
      'host all all all scram-sha-256',
    ],
  }),
);
await sql(postgres.url, 'CREATE ROLE gatehouse_tenant');
const createOwner = async (name: string) => {
  const url = await postgres.createOwner(name);
  await sql(postgres.url, `GRANT gatehouse_tenant TO ${name}`);
  return url;
};
const pooledDirectly = await createOwner('pooled');
const pooler = await forFile(startPgBouncer(postgres.port, 'pooled'));

const schemasWithTables = async (url: string) =>
  (await sql(url, "SELECT DISTINCT schemaname FROM pg_tables WHERE schemaname !~ '^(pg_|information)' ORDER BY 1")).map(
    ({ schemaname }) => schemaname,
  );

describe('PgBouncer, before a server that is not in UTC', () => {
  it.each([
    ['session', '', {}],
    ['transaction', '?schema=own', { DATABASE_DIRECT_URL: pooledDirectly }],
  ])('carries a release in %s mode, and stores the right times', async (mode, query, env) => {
    await sql(pooledDirectly, 'DROP SCHEMA IF EXISTS public, bullmq CASCADE; CREATE SCHEMA public');
    const hub = await hubOn(pooler.url(mode) + query, env);
    const t = await expectRelease(hub);
    const [{ skew }] = await sql(
      pooledDirectly,
      `SELECT max(abs(extract(epoch FROM now() - created_at)))::int AS skew FROM ${hub.runtime.db.schema}.members`,
    );
    expect(skew).toBeLessThan(600);
    const { createdAt } = await hub.admin.get(`/api/v1/tenants/${t.name}`);
    expect(Math.abs(Date.now() - Date.parse(createdAt))).toBeLessThan(600_000);
    const settings = "SELECT current_setting('search_path') AS path, current_setting('jit') AS jit";
    expect(await sql(pooler.url(mode), settings)).toEqual([{ path: '"$user", public', jit: 'on' }]);
  });

  it('stops the start in transaction mode without a direct address', async () => {
    const env = { DATABASE_URL: pooler.url('transaction'), GATEHOUSE_DATA_DIR: folder.path };
    expect(await runGatehouse(['serve'], { env })).toEqual({
      code: 1,
      output: expect.stringMatching(/pooler in transaction .* Set DATABASE_DIRECT_URL to Postgres itself/),
    });
  });

  it.each([
    [pooler.url('statement'), undefined, 'DATABASE_URL leads to a pooler'],
    [pooler.url('statement'), pooledDirectly, 'DATABASE_URL allows no transactions'],
    [pooler.url('transaction'), pooler.url('transaction'), 'DATABASE_DIRECT_URL leads to a pooler'],
    [pooler.url('transaction'), postgres.url, 'lead to different databases'],
    [`${pooler.url('transaction')}?schema=a`, `${pooledDirectly}?schema=b`, 'name different schemas'],
    [`${pooler.url('session')}?options=-c%20jit%3Doff`, undefined, 'A pooler refuses that parameter'],
  ])('explains what cannot work (%#)', async (url, directUrl, message) => {
    await expect(locateDatabase(url, directUrl)).rejects.toThrow(message);
  });
});

describe('TLS with a private CA', async () => {
  for (const user of ['either', 'tls_only', 'plain_only', 'by_certificate']) {
    await sql(postgres.url, `CREATE ROLE ${user} LOGIN PASSWORD '${PASSWORD}'`);
  }
  const USES_TLS =
    "SELECT CASE WHEN ssl THEN 'TLS' ELSE 'plain' END AS how FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
  const files = {
    ca: tls.ca,
    other: strangers.ca,
    cert: tls.cert,
    key: folder.write('key', folder.run('cat', tls.key)),
  };

  it.each([
    ['either', '127.0.0.1', '', 'TLS'],
    ['tls_only', '127.0.0.1', '', 'TLS'],
    ['plain_only', '127.0.0.1', '', 'plain'],
    ['either', '127.0.0.1', 'sslmode=allow', 'plain'],
    ['tls_only', '127.0.0.1', 'sslmode=allow', 'TLS'],
    ['tls_only', '127.0.0.1', 'sslmode=disable', /no encryption.*Check pg_hba.conf, and sslmode=/],
    ['either', '127.0.0.1', 'sslmode=require', 'TLS'],
    ['either', '127.0.0.1', 'ssl=true&channel_binding=require', 'TLS'],
    ['plain_only', '127.0.0.1', 'sslmode=require', /pg_hba.conf rejects/],
    ['either', '127.0.0.1', 'sslmode=require&sslrootcert=<ca>', 'TLS'],
    ['either', '127.0.0.1', 'sslmode=require&sslrootcert=<other>', /Set sslrootcert=/],
    ['either', '127.0.0.1', 'sslmode=verify-ca&sslrootcert=<ca>', 'TLS'],
    ['either', 'localhost', 'sslmode=verify-ca', /Set sslrootcert=/],
    ['either', 'localhost', 'sslmode=verify-full&sslrootcert=<ca>', 'TLS'],
    ['either', '127.0.0.1', 'sslmode=verify-full&sslrootcert=<ca>', /Use a name that the certificate has/],
    ['either', 'localhost', 'sslmode=verify-full&sslrootcert=<ca>.missing', /the file of sslrootcert= cannot be read/],
    ['either', 'localhost', 'sslmode=required', /has sslmode=required. Use disable/],
    ['by_certificate', 'localhost', 'sslmode=require&sslcert=<cert>&sslkey=<key>', 'TLS'],
    ['by_certificate', 'localhost', 'sslmode=require', /requires a valid client certificate/],
  ])('does as psql does for %s at %s with "%s"', async (user, host, query, expected) => {
    const parameters = query.replace(/<(\w+)>/g, (_, name: keyof typeof files) => files[name]);
    const url = `postgresql://${user}:${PASSWORD}@${host}:${postgres.port}/postgres?${parameters}`;
    const psql = await promisify(execFile)(postgresProgram('psql'), ['-XAtc', USES_TLS, url], {
      env: { HOME: folder.path, PATH: process.env.PATH },
    }).then(
      ({ stdout }) => stdout.trim(),
      () => 'refused',
    );
    const ours = await withConnection(url, async (client) => (await client.query(USES_TLS)).rows[0].how).catch(String);
    expect({ psql, ours }).toEqual(
      expected instanceof RegExp
        ? { psql: 'refused', ours: expect.stringMatching(expected) }
        : { psql: expected, ours: expected },
    );
  });

  it('covers every connection of a hub', async () => {
    const url = await createOwner('secure');
    const hub = await hubOn(`${url}?sslmode=require`);
    await expectJobToPass(hub);
    const tlsWith = async (query: string) => (await inspectDatabase(await locateDatabase(`${url}?${query}`))).tls;
    const queries = ['sslmode=disable', 'sslmode=require', `sslmode=verify-ca&sslrootcert=${tls.ca}`];
    expect(await Promise.all(queries.map(tlsWith))).toEqual(['none', 'unchecked', 'checked']);
    const connections =
      "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = 'secure'";
    await eventually(async () => expect(await sql(postgres.url, connections)).toEqual([{ ssl: true }]));
  });
});

describe('a schema other than public', () => {
  it('replaces every mention of public in the migrations', () => {
    const statements = [...readMigrations().values()].join('\n').replace(/--.*/g, '');
    expect(inSchema(statements, 'own').match(/.*\bpublic\b.*/g)).toBeNull();
  });

  it('takes a released backup, runs a hub, and is backed up, with a name that needs quotes', async () => {
    const plain = await createOwner('quoting');
    const url = `${plain}?schema=${encodeURIComponent('Gate house')}`;
    const rows = await restore(url, RELEASED.database);
    expect(await backUp(url, join(folder.path, 'backup.gz'))).toBeGreaterThanOrEqual(rows);
    // Its webhook and its cluster point to servers that are long gone.
    await withConnection(url, async (client) => {
      await client.query('CALL erase_tenant($1)', [(await client.query('SELECT id FROM tenants')).rows[0].id]);
    });
    await expectRelease(await hubOn(url));
    expect(await schemasWithTables(plain)).toEqual(['Gate house', expect.stringMatching(/^bullmq_\w{12}$/)]);
  });

  it('is the one named as the user, who may have no other right', async () => {
    await postgres.createOwner('company');
    const [admin, url] = [postgres.urlFor('postgres', 'company'), postgres.urlFor('guest', 'company')];
    await sql(
      admin,
      `CREATE ROLE guest LOGIN PASSWORD '${PASSWORD}' IN ROLE gatehouse_tenant;
       REVOKE ALL ON SCHEMA public FROM PUBLIC; CREATE TABLE public._prisma_migrations (id serial)`,
    );
    await expect(migrate(url)).rejects.toThrow('must be named with ?schema=');
    await expect(migrate(`${url}?schema=guest`)).rejects.toThrow('run CREATE SCHEMA "guest" AUTHORIZATION');
    await sql(admin, 'CREATE SCHEMA AUTHORIZATION guest');
    await expect(hubOn(url)).rejects.toThrow('run CREATE SCHEMA "guest_bullmq" AUTHORIZATION');
    await sql(admin, 'CREATE SCHEMA guest_bullmq AUTHORIZATION guest');
    await expectJobToPass(await hubOn(url));
    expect(await schemasWithTables(admin)).toEqual(['guest', 'guest_bullmq', 'public']);
  });

  it("is repaired where release 0.1 left its migrations in the user's schema", async () => {
    const url = await createOwner('stranded');
    await sql(url, 'CREATE SCHEMA stranded');
    await migrate(url, new Map());
    for (const [name, text] of [...readMigrations()].slice(0, 5)) {
      await sql(url, text);
      await sql(url, 'INSERT INTO _prisma_migrations VALUES ($1, $2, now(), $1)', [name, sha256(text)]);
    }
    await expectJobToPass(await hubOn(url));
  });

  it('is not used if the tables are in public, where release 0.1 put them in spite of ?schema=', async () => {
    const url = await createOwner('earlier');
    await migrate(url);
    await sql(url, 'CREATE SCHEMA earlier');
    expect(await locateDatabase(url)).toMatchObject({ schema: 'public', warning: undefined });
    const location = await locateDatabase(`${url}?schema=ignored`);
    expect(location).toMatchObject({
      schema: 'public',
      warning: expect.stringContaining('is in public, and stays there'),
    });
    expect(await migrate(location.directUrl)).toEqual([]);
  });
});
