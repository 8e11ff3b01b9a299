import { randomUUID } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { messageOf, packageFile, sha256 } from '@gatehouse/platform';

/** The lock and the ledger are Prisma's own, so `prisma migrate` accepts what this has applied. */
const PRISMA_LOCK = 72707369;
const LEDGER = `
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

function readMigrations(folder: string): Map<string, string> {
  const names = readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? entry.name : [],
  );
  return new Map(names.sort().map((name) => [name, readFileSync(join(folder, name, 'migration.sql'), 'utf8')]));
}

/** Applies the missing migrations, each whole or not at all, without Prisma's downloaded engine. Returns their names. */
export async function migrate(url: string, folder = packageFile('prisma/migrations')): Promise<string[]> {
  const pending = readMigrations(folder);
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 15_000 });
  await client.connect().catch((cause: unknown) => {
    throw new Error(`Cannot connect to the database: ${messageOf(cause)}. Check DATABASE_URL.`, { cause });
  });
  try {
    await client.query('SELECT pg_advisory_lock($1)', [PRISMA_LOCK]);
    await client.query(LEDGER);
    const { rows } = await client.query<{ name: string; checksum: string }>(
      'SELECT migration_name AS name, checksum FROM _prisma_migrations WHERE finished_at IS NOT NULL',
    );
    for (const { name, checksum } of rows) {
      const sql = pending.get(name);
      if (sql === undefined) {
        throw new Error(
          `The database has the migration ${name} of a newer Gatehouse. Run that release or a later one.`,
        );
      }
      if (sha256(sql) !== checksum) throw new Error(`The migration ${name} differs from the one that was applied.`);
      pending.delete(name);
    }
    for (const [name, sql] of pending) await apply(client, name, sql);
    return [...pending.keys()];
  } finally {
    await client.end();
  }
}

async function apply(client: pg.Client, name: string, sql: string): Promise<void> {
  await client.query('BEGIN');
  await client.query(sql).catch((cause: unknown) => {
    throw new Error(`The migration ${name} failed and was undone: ${messageOf(cause)}`, { cause });
  });
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, now(), 1)`,
    [randomUUID(), sha256(sql), name],
  );
  await client.query('COMMIT');
}
