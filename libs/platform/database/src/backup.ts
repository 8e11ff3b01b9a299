import { createWriteStream, existsSync, renameSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type pg from 'pg';
import { packageVersion } from '@gatehouse/config';
import { quoted, type Table, tablesOf } from './catalog.js';
import { appliedMigrations } from './migrate.js';
import { withConnection } from './with-connection.js';

export const BACKUP_FORMAT = 'gatehouse-backup/1';

export interface BackupHeader {
  format: typeof BACKUP_FORMAT;
  version: string;
  createdAt: string;
  /** The checksum of each applied migration, by name. */
  migrations: Record<string, string>;
}

/** Every value is in Postgres's own text form, which reads back exactly. */
export type BackupRow = (string | null)[];
export type BackupLine =
  BackupHeader | { table: string; columns: string[] } | BackupRow | { sequences: Record<string, string>; rows: number };

/** Rows are fetched in batches of about this size, judged by the batch before. */
export const BATCH_CHARACTERS = 4_000_000;

/** Writes one consistent snapshot as gzipped JSON lines, while the hub goes on working. Returns the number of rows. */
export async function backUp(url: string, file: string): Promise<number> {
  if (existsSync(file)) throw new Error(`${file} exists already. Choose another name.`);
  const draft = `${file}.${process.pid}.partial`;
  const written = { rows: 0 };
  try {
    await withConnection(
      url,
      async (client) => {
        await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
        // With `row_security` off, a user who is subject to row-level security gets an error instead of an empty backup.
        await client.query('SET row_security = off');
        const migrations = await appliedMigrations(client);
        if (Object.keys(migrations).length === 0)
          throw new Error('This database holds no Gatehouse. Check DATABASE_URL.');
        const output = createWriteStream(draft, { mode: 0o600, flush: true });
        await pipeline(snapshot(client, migrations, written), createGzip({ level: 3 }), output);
      },
      { mayBeReadOnly: true },
    );
    renameSync(draft, file);
    return written.rows;
  } finally {
    rmSync(draft, { force: true });
  }
}

const line = (value: BackupLine): string => `${JSON.stringify(value)}\n`;

async function* snapshot(
  client: pg.Client,
  migrations: BackupHeader['migrations'],
  written: { rows: number },
): AsyncIterable<string> {
  yield line({ format: BACKUP_FORMAT, version: packageVersion(), createdAt: new Date().toISOString(), migrations });
  for (const table of await tablesOf(client)) yield* rowsOf(client, table, written);
  const { rows } = await client.query<[string, string]>({
    text: 'SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema() AND last_value IS NOT NULL',
    rowMode: 'array',
  });
  yield line({ sequences: Object.fromEntries(rows), rows: written.rows });
}

async function* rowsOf(client: pg.Client, { name, columns }: Table, written: { rows: number }): AsyncIterable<string> {
  yield line({ table: name, columns: columns.map((column) => column.name) });
  const values = columns.map((column) => `${quoted(column.name)}::text`);
  await client.query(`DECLARE backup NO SCROLL CURSOR FOR SELECT ${values.join()} FROM ${quoted(name)}`);
  for (let size = 4; ;) {
    const { rows } = await client.query<BackupRow>({ text: `FETCH ${size} FROM backup`, rowMode: 'array' });
    if (rows.length === 0) break;
    written.rows += rows.length;
    const text = rows.map(line).join('');
    yield text;
    size = Math.min(2 * size, 2000, Math.ceil((size * BATCH_CHARACTERS) / text.length));
  }
  await client.query('CLOSE backup');
}
