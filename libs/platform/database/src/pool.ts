import pg from 'pg';
import type { Logger } from '@gatehouse/config';

/** TCP keep-alive detects a server that disappeared without closing its connections. */
export const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelayMillis: 10_000 };

/** A client that ignores `error` events, which would otherwise end the process. The running query still fails. */
export class Connection extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', ignore);
  }
}

/** Prisma sends the queries of an `include` all at once, and pg wants a connection's queries one after another. */
function serializeQueries(client: pg.PoolClient): void {
  const query = client.query.bind(client) as (...args: unknown[]) => unknown;
  let last: Promise<unknown> = Promise.resolve();
  client.query = ((...args: unknown[]) => {
    // The pool's own `query` passes a callback, and has the connection to itself.
    if (typeof args.at(-1) === 'function') return query(...args);
    const result = last.then(() => query(...args));
    last = result.then(ignore, ignore);
    return result;
  }) as typeof client.query;
}

const ignore = (): void => undefined;

export function createPool(url: string, size: number, log: Logger): pg.Pool {
  const pool = new pg.Pool({
    ...KEEP_ALIVE,
    Client: Connection,
    connectionString: url,
    max: size,
    connectionTimeoutMillis: 30_000,
    // Prisma's adapter sends and reads times as if the session were in UTC. JIT costs more than our queries do.
    options: '-c timezone=UTC -c jit=off',
  });
  pool.on('error', (err) => log.warn({ err }, 'an idle database connection failed'));
  pool.on('connect', serializeQueries);
  return pool;
}
