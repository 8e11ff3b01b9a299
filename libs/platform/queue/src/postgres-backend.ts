import { PostgresConnection, PostgresQueueBackend, runMigrations, type PgPool, type PgQueryable } from 'bullmq';
import { sha256 } from '@gatehouse/config';
import { type Database, ensureSchema } from '@gatehouse/database';
import type { Backend } from './backend.js';
import { QUEUES } from './job.js';

/** Each queue's worker holds a connection for `LISTEN`, and all share the rest. */
export const QUEUE_CONNECTIONS = Object.keys(QUEUES).length + 4;
/** The first key of the advisory lock under which the queue's schema is created. */
const SCHEMA_LOCK = 0x42554c4c;

/** Installations that share a database must not share a queue. BullMQ takes only plain names. */
export function queueSchemaOf(schema: string): string {
  if (schema === 'public') return 'bullmq';
  return /^[A-Za-z_]\w*$/.test(schema) ? `${schema}_bullmq` : `bullmq_${sha256(schema).slice(0, 12)}`;
}

/** Gives BullMQ a pool of ours, since its own would send startup options, and read the URL in its own way. */
export async function connectPostgres(db: Database): Promise<Backend> {
  const schema = queueSchemaOf(db.schema);
  const pool = db.createDirectPool(QUEUE_CONNECTIONS, schema);
  const close = (): void => void pool.end();
  await migrateQueue(pool, schema).catch((error: unknown) => {
    close();
    throw error;
  });
  // BullMQ assumes its default schema for a pool that it is given.
  const factory = (name: string, options: ConstructorParameters<typeof PostgresQueueBackend>[2]): unknown =>
    new PostgresQueueBackend(Object.assign(new PostgresConnection(pool as PgPool), { schema }), name, options);
  return { description: 'Postgres', options: { connection: {} }, factory: factory as Backend['factory'], close };
}

async function migrateQueue(pool: Database['pool'], schema: string): Promise<void> {
  const client = await pool.connect();
  try {
    await client.query('SELECT pg_advisory_lock($1, 0)', [SCHEMA_LOCK]);
    await ensureSchema(client, schema);
    // BullMQ's CREATE SCHEMA IF NOT EXISTS needs a right on the database that the owner of a schema may lack.
    const query = (text: string, values?: unknown[]): unknown =>
      client.query(text.startsWith('CREATE SCHEMA IF NOT EXISTS') ? 'SELECT' : text, values);
    await runMigrations({ query } as PgQueryable, schema);
  } finally {
    // Ending the session releases the lock.
    client.release(true);
  }
}
