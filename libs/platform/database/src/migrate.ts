import { randomUUID } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type pg from 'pg';
import { messageOf } from '@gatehouse/base';
import { packageFile, sha256 } from '@gatehouse/config';
import { quoted } from './catalog.js';
import { ensureSchema, inSchema } from './schema.js';
import { withConnection } from './with-connection.js';

/**
 * The advisory lock and the migrations table are Prisma's own, so `prisma migrate` accepts what `migrate` has applied.
 */
const PRISMA_LOCK = 72707369;
const CREATE_MIGRATIONS_TABLE = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;
export const ROLE_ADVICE =
  'Have an administrator of Postgres run CREATE ROLE gatehouse_tenant, unless it exists, and GRANT gatehouse_tenant TO this user.';

/** The SQL of each migration by name, in apply order. */
export type Migrations = Map<string, string>;

export function readMigrations(folder = packageFile('prisma/migrations')): Migrations {
  const names = readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? entry.name : [],
  );
  // Git may have changed the line ends, which must not change a checksum.
  const read = (name: string): string =>
    readFileSync(join(folder, name, 'migration.sql'), 'utf8').replaceAll('\r\n', '\n');
  return new Map(names.sort().map((name) => [name, read(name)]));
}

/** The checksum of each applied migration, by name. */
export async function appliedMigrations(client: pg.Client): Promise<Record<string, string>> {
  if (!(await client.query("SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL")).rowCount) return {};
  const { rows } = await client.query<[string, string]>({
    text: 'SELECT migration_name, checksum FROM _prisma_migrations WHERE finished_at IS NOT NULL ORDER BY 1',
    rowMode: 'array',
  });
  return Object.fromEntries(rows);
}

/** The migrations that the database lacks. Throws if it has one that is unknown or differs. */
export async function pendingMigrations(client: pg.Client, migrations: Migrations): Promise<Migrations> {
  const pending = new Map(migrations);
  for (const [name, checksum] of Object.entries(await appliedMigrations(client))) {
    const sql = pending.get(name);
    if (sql === undefined) {
      throw new Error(`The database has the migration ${name} of a newer Gatehouse. Run that release or a later one.`);
    }
    if (sha256(sql) !== checksum) throw new Error(`The migration ${name} differs from the one that was applied.`);
    pending.delete(name);
  }
  return pending;
}

/** Applies the missing migrations, each whole or not at all, without Prisma's downloaded engine. Returns their names. */
export function migrate(url: string, migrations = readMigrations()): Promise<string[]> {
  return withConnection(url, (client, schema) => applyMigrations(client, migrations, { schema }));
}

/**
 * Applies the missing migrations. With `nested`, they run in the caller's open transaction, which the caller commits.
 */
export async function applyMigrations(
  client: pg.Client,
  migrations: Migrations,
  { schema, nested = false }: { schema: string; nested?: boolean },
): Promise<string[]> {
  await client.query('SELECT pg_advisory_lock($1)', [PRISMA_LOCK]);
  await ensureSchema(client, schema);
  await client.query(CREATE_MIGRATIONS_TABLE).catch((cause: unknown) => {
    const advice = 'Make this user its owner, or name another with ?schema= in DATABASE_URL.';
    throw new Error(`Cannot create tables in the schema ${schema}: ${messageOf(cause)}. ${advice}`, { cause });
  });
  const pending = await pendingMigrations(client, migrations);
  for (const [name, sql] of pending) {
    if (!nested) await client.query('BEGIN');
    await apply(client, name, sql, schema);
    if (!nested) await client.query('COMMIT');
  }
  if (schema !== 'public') {
    // Release 0.1 could put the tables in a schema named as the user, and then granted these on `public`.
    await client.query(`
      GRANT USAGE ON SCHEMA ${quoted(schema)} TO gatehouse_tenant;
      GRANT USAGE ON ALL SEQUENCES IN SCHEMA ${quoted(schema)} TO gatehouse_tenant`);
  }
  return [...pending.keys()];
}

async function apply(client: pg.Client, name: string, sql: string, schema: string): Promise<void> {
  await client.query(inSchema(sql, schema)).catch((cause: unknown) => {
    const advice = /permission denied to \w+ role/.test(messageOf(cause)) ? `. ${ROLE_ADVICE}` : '';
    throw new Error(`The migration ${name} failed and was undone: ${messageOf(cause)}${advice}`, { cause });
  });
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, now(), 1)`,
    [randomUUID(), sha256(sql), name],
  );
}
