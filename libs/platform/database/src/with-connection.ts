import type pg from 'pg';
import { PostgresServer } from './postgres-server.js';
import { findSchema, sessionSettings } from './schema.js';

/** Runs `work` in a new session, in Gatehouse's schema. A transaction that it leaves open is rolled back. */
export async function withConnection<T>(
  url: string,
  work: (client: pg.Client, schema: string) => Promise<T>,
  options: { mayBeReadOnly?: boolean } = {},
): Promise<T> {
  const server = new PostgresServer(url, options);
  let schema = '';
  const client = await server.connect(async (opened) => {
    schema = await findSchema(opened, server.address.schema);
    await opened.query(sessionSettings(schema));
  });
  try {
    return await work(client, schema);
  } finally {
    await client.end();
  }
}
