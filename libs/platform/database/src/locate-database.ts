import { randomInt } from 'node:crypto';
import type pg from 'pg';
import { messageOf, withDeadline } from '@gatehouse/base';
import { withSchema } from './database-url.js';
import { PostgresServer } from './postgres-server.js';
import { findSchema } from './schema.js';

export const DIRECT_URL_SETTING = 'DATABASE_DIRECT_URL';

export interface DatabaseLocation {
  /** Gives each connection a session of its own, as migrations, `LISTEN` and the queue need. It names the schema. */
  directUrl: string;
  /** For requests and jobs, if they go through a pooler that may lend a session for one transaction only. */
  pooledUrl?: string;
  schema: string;
  /** Set if the URL asks for a schema other than the one that already holds the tables. */
  warning?: string;
}

const POOLER_ROUNDS = 3;

/** Checks that the addresses can serve the hub, and finds its schema. It changes nothing. */
export async function locateDatabase(
  url: string,
  directUrl?: string,
  { mayBeReadOnly = false } = {},
): Promise<DatabaseLocation> {
  const main = new PostgresServer(url, { mayBeReadOnly });
  const direct = directUrl ? new PostgresServer(directUrl, { mayBeReadOnly, setting: DIRECT_URL_SETTING }) : main;
  const wanted = main.address.schema ?? direct.address.schema;
  if (direct.address.schema && direct.address.schema !== wanted) {
    throw new Error(`DATABASE_URL and ${DIRECT_URL_SETTING} name different schemas. Give both the same ?schema=.`);
  }
  let schema = '';
  const client = await direct.connect(async (opened) => (schema = await findSchema(opened, wanted)));
  try {
    if (!(await keepsSessions(direct, client))) {
      throw new Error(
        `${direct.setting} leads to a pooler in transaction or statement mode, which cannot carry LISTEN or the locks ` +
          `of migrations. Set ${DIRECT_URL_SETTING} to Postgres itself, or to a pooler in session mode.`,
      );
    }
    if (directUrl) await requireSameDatabase(client, main);
  } finally {
    await client.end();
  }
  const warning =
    wanted && wanted !== schema
      ? `DATABASE_URL names the schema ${wanted}, but this user's Gatehouse is in ${schema}, and stays there. ` +
        'Remove ?schema=, or use another user for a second installation.'
      : undefined;
  return { directUrl: withSchema(directUrl ?? url, schema), pooledUrl: directUrl && url, schema, warning };
}

async function backendOf(client: pg.Client): Promise<number | undefined> {
  return (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0]?.pid;
}

/**
 * Whether a connection keeps its server process. If it does not, a second connection's open transaction either takes
 * that process, or sooner or later the first is given another.
 */
async function keepsSessions(server: PostgresServer, client: pg.Client): Promise<boolean> {
  const backend = await backendOf(client);
  // A pooler greets with a number of its own.
  if (backend === (client as pg.Client & { processID: number }).processID) return true;
  const rival = await server.connect();
  try {
    for (let round = 0; round < POOLER_ROUNDS; round++) {
      await rival.query('BEGIN');
      if ((await backendOf(rival)) === backend || (await backendOf(client)) !== backend) return false;
      await rival.query('ROLLBACK');
    }
    return true;
  } catch (error) {
    if (/statement pooling/.test(messageOf(error))) return false;
    throw error;
  } finally {
    await rival.end();
  }
}

/** Advisory locks belong to one database, so a lock that is held at one address shows at the other. */
async function requireSameDatabase(direct: pg.Client, pooler: PostgresServer): Promise<void> {
  const key = randomInt(2 ** 40, 2 ** 47);
  await direct.query('SELECT pg_advisory_lock($1)', [key]);
  const pooled = await pooler.connect();
  try {
    await withDeadline(30_000, pooled.query('BEGIN')).catch((cause: unknown) => {
      const remedy = 'Put the pooler in transaction or session mode.';
      throw new Error(`DATABASE_URL allows no transactions: ${messageOf(cause)}. ${remedy}`, { cause });
    });
    const { rowCount } = await pooled.query('SELECT WHERE pg_try_advisory_xact_lock($1)', [key]);
    await pooled.query('ROLLBACK');
    if (rowCount) throw new Error(`DATABASE_URL and ${DIRECT_URL_SETTING} lead to different databases. Correct one.`);
  } finally {
    await pooled.end();
  }
}
