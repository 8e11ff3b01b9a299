import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type pg from 'pg';
import { messageOf } from '@gatehouse/base';
import { BACKUP_FORMAT, type BackupHeader, type BackupLine, type BackupRow, BATCH_CHARACTERS } from './backup.js';
import { quoted, type Table, tablesOf } from './catalog.js';
import { appliedMigrations, applyMigrations, readMigrations } from './migrate.js';
import { withConnection } from './with-connection.js';

/** Yields each parsed line of a backup with its length in characters. */
async function* linesOf(file: string): AsyncGenerator<[BackupLine, number]> {
  const text = pipeline(createReadStream(file), createGunzip({ chunkSize: 1 << 20 }), () => undefined);
  let rest = '';
  try {
    // `readline` is not used, because it also splits at U+2028.
    for await (const chunk of text.setEncoding('utf8')) {
      const lines = (chunk as string).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      for (const line of lines) yield [JSON.parse(line) as BackupLine, line.length];
    }
  } catch (cause) {
    const reason = cause instanceof SyntaxError ? 'a line is not JSON' : messageOf(cause);
    throw new Error(`${file} cannot be read as a backup: ${reason}.`, { cause });
  }
}

export async function readBackupHeader(file: string): Promise<BackupHeader> {
  for await (const [line] of linesOf(file)) {
    if ((line as BackupHeader | null)?.format === BACKUP_FORMAT) return line as BackupHeader;
    break;
  }
  throw new Error(`${file} is not a backup that this release of Gatehouse can read.`);
}

/**
 * Fills a database that has no tenants, in one transaction: the schema as the backup knew it, its rows, and then the
 * migrations that have come since. Returns the number of rows.
 */
export async function restore(url: string, file: string, migrations = readMigrations()): Promise<number> {
  const header = await readBackupHeader(file);
  const wasApplied = (name: string): boolean => Object.hasOwn(header.migrations, name);
  if (Object.keys(header.migrations).some((name) => !migrations.has(name))) {
    throw new Error(`${file} was made by a newer Gatehouse (${header.version}). Restore it with that or a later one.`);
  }
  return withConnection(url, async (client, schema) => {
    await client.query('BEGIN');
    const present = Object.keys(await appliedMigrations(client));
    if (present.length > 0) await requireUnused(client);
    if (!present.every(wasApplied)) {
      throw new Error('This database has a newer schema than the backup. Restore into a new one.');
    }
    const inThisTransaction = { schema, nested: true };
    await applyMigrations(client, new Map([...migrations].filter(([name]) => wasApplied(name))), inThisTransaction);
    const rows = await load(client, file);
    await applyMigrations(client, migrations, inThisTransaction);
    await client.query('COMMIT');
    await client.query('ANALYZE');
    return rows;
  });
}

async function requireUnused(client: pg.Client): Promise<void> {
  await client.query('LOCK TABLE tenants');
  // eslint-disable-next-line workspace/table-ownership -- A restore replaces every table, before any feature is loaded.
  if ((await client.query('SELECT FROM tenants LIMIT 1')).rowCount === 0) return;
  throw new Error('This database has tenants. Restore into a new database, or a new GATEHOUSE_DATA_DIR.');
}

async function load(client: pg.Client, file: string): Promise<number> {
  const tables = await tablesOf(client);
  await client.query(`TRUNCATE ${tables.map(({ name }) => quoted(name)).join()}`);
  let [statement, batch, size, loaded] = ['', [] as BackupRow[], 0, 0];
  let expected: number | undefined;
  for await (const [line, length] of linesOf(file)) {
    const isRow = Array.isArray(line);
    if (batch.length > 0 && (!isRow || size > BATCH_CHARACTERS)) {
      await client.query(statement, [JSON.stringify(batch)]);
      [batch, size, loaded] = [[], 0, loaded + batch.length];
    }
    if (isRow) {
      batch.push(line);
      size += length;
    } else if ('table' in line) statement = insertion(tables, line);
    else if ('sequences' in line) {
      await client.query('SELECT setval(quote_ident(key), value::bigint) FROM json_each_text($1)', [line.sequences]);
      expected = line.rows;
    }
  }
  if (loaded !== expected) throw new Error(`${file} is incomplete, so nothing was restored.`);
  return loaded;
}

function insertion(tables: Table[], { table, columns }: { table: string; columns: string[] }): string {
  const known = tables.find(({ name }) => name === table)?.columns;
  const values = columns.map((column, index) => {
    const type = known?.find(({ name }) => name === column)?.type;
    if (!type) throw new Error(`The backup holds ${table}.${column}, which its migrations do not create.`);
    return `(item->>${index})::${type}`;
  });
  return `INSERT INTO ${quoted(table)} (${columns.map(quoted).join()})
          SELECT ${values.join()} FROM jsonb_array_elements($1::jsonb) item`;
}
