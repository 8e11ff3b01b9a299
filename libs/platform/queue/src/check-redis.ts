import { randomUUID } from 'node:crypto';
import { QueueConnection } from './queue-connection.js';
import { connectRedis } from './redis-backend.js';
import { parseRedisUrl } from './redis-url.js';

/** Passes a job through a queue of its own, which it then deletes. Returns what kind of Redis it is. */
export async function checkRedis(url: string): Promise<string> {
  const backend = await connectRedis(parseRedisUrl(url));
  const connection = new QueueConnection(backend, { [`check-${randomUUID()}`]: 1 }, async () => undefined);
  try {
    await connection.probe();
    await connection.obliterate();
    return backend.description;
  } finally {
    connection.end();
  }
}
