import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { migrate, startEmbeddedPostgres } from '@gatehouse/database';

const TEMPLATE = 'gatehouse_template';

function withDatabase(serverUrl: string, name: string) {
  return Object.assign(new URL(serverUrl), { pathname: name }).href;
}

export async function sql(url: string, text: string, values?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** A throwaway server with a migrated template database. */
export async function startTestPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-test-'));
  const server = await startEmbeddedPostgres(folder, { settings: { fsync: 'off', max_connections: '400' } });
  const stop = async () => {
    await server.stop();
    rmSync(folder, { recursive: true });
  };
  try {
    await sql(server.url, `CREATE DATABASE ${TEMPLATE}`);
    await migrate(withDatabase(server.url, TEMPLATE));
  } catch (error) {
    await stop();
    throw error;
  }
  return { url: server.url, stop };
}

/** Returns the address of a new database on a test server: migrated, unless `empty`. */
export async function createDatabase(serverUrl: string, { empty = false } = {}) {
  const name = `test_${randomBytes(6).toString('hex')}`;
  await sql(serverUrl, `CREATE DATABASE ${name} TEMPLATE ${empty ? 'template0' : TEMPLATE}`);
  return withDatabase(serverUrl, name);
}
