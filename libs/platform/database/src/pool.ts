import pg from 'pg';
import type { Logger } from '@gatehouse/config';
import { ignore, type PostgresServer } from './postgres-server.js';
import { sessionSettings } from './schema.js';

type Query = (...args: unknown[]) => Promise<unknown>;

export interface PoolOptions {
  size: number;
  schema: string;
  /** Set if a connection may be given another session after each transaction. */
  sharesSessions?: boolean;
}

/** Prisma sends the queries of an `include` all at once, and pg wants a connection's queries one after another. */
function oneAtATime(query: Query): (...args: unknown[]) => unknown {
  let last: Promise<unknown> = Promise.resolve();
  return (...args) => {
    // The pool's own `query` passes a callback.
    const callback = typeof args.at(-1) === 'function' ? (args.pop() as (...outcome: unknown[]) => void) : undefined;
    const result = last.then(() => query(...args));
    last = result.then(ignore, ignore);
    return callback ? void result.then((value) => callback(undefined, value), callback) : result;
  };
}

/** Puts every statement in a transaction that has the settings, so that none relies on a session or leaves a mark on it. */
function withLocalSettings(query: Query, schema: string): Query {
  const begin = `BEGIN; ${sessionSettings(schema, 'LOCAL')}`;
  let inTransaction = false;
  return async (...args) => {
    const text = typeof args[0] === 'string' ? args[0] : (args[0] as pg.QueryConfig).text;
    if (text === 'BEGIN') {
      inTransaction = true;
      return ((await query(begin)) as unknown[])[0];
    }
    if (text === 'COMMIT' || text === 'ROLLBACK') inTransaction = false;
    else if (!inTransaction) {
      try {
        await query(begin);
        const result = await query(...args);
        await query('COMMIT');
        return result;
      } catch (error) {
        await query('ROLLBACK').catch(ignore);
        throw error;
      }
    }
    return query(...args);
  };
}

export function createPool(
  server: PostgresServer,
  { size, schema, sharesSessions }: PoolOptions,
  log: Logger,
): pg.Pool {
  const Client = server.clientClass(async (client) => {
    const query = client.query.bind(client) as Query;
    if (!sharesSessions) await query(sessionSettings(schema));
    client.query = oneAtATime(sharesSessions ? withLocalSettings(query, schema) : query) as typeof client.query;
  });
  const pool = new pg.Pool({ Client, max: size, connectionTimeoutMillis: 30_000 });
  return pool.on('error', (err) => log.warn({ err }, 'an idle database connection failed'));
}
