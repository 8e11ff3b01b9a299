import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { messageOf, withDeadline } from '@gatehouse/base';
import type { Backend } from './backend.js';
import { explainRedisFault } from './redis-faults.js';
import type { Endpoint, RedisAddress } from './redis-url.js';

const CONNECT_MILLISECONDS = 5000;
/**
 * `BullQueues` connects anew after a failure, and so asks the Sentinels again; a client does not. The ready check is
 * off because it calls INFO, which is in `@dangerous`.
 */
const CLIENT = { lazyConnect: true, enableReadyCheck: false, maxRetriesPerRequest: null, retryStrategy: null };

/** Connects to a single Redis, to the master that Sentinels name, or to a cluster, which it recognises by itself. */
export async function connectRedis(address: RedisAddress): Promise<Backend> {
  try {
    const { client, description, prefix } = await firstThatWorks(address.endpoints, async (endpoint) =>
      connectServer(address, address.sentinel ? await askSentinel(address, address.sentinel, endpoint) : endpoint),
    );
    await requireBlockingPop(client, prefix);
    return {
      description,
      // BullMQ's check of the version calls INFO too.
      options: { connection: client, prefix, skipVersionCheck: true },
      lost: new Promise((_, reject) => client.once('end', () => reject(new Error('the connection has ended')))),
      explain: explainRedisFault,
      close: () => client.disconnect(),
    };
  } catch (error) {
    throw explainRedisFault(error);
  }
}

/** A probe that is already waiting reaches a worker without this command, so it would not show that the user lacks it. */
async function requireBlockingPop(client: Redis | Cluster, prefix = 'bull'): Promise<void> {
  await withDeadline(CONNECT_MILLISECONDS, client.bzpopmin(`${prefix}:nothing`, 0.01)).catch((error: unknown) => {
    // Redis 5 takes only whole seconds.
    if (/^ERR timeout/.test(messageOf(error))) return;
    client.disconnect();
    throw error;
  });
}

async function firstThatWorks<T>(endpoints: Endpoint[], use: (endpoint: Endpoint) => Promise<T>): Promise<T> {
  const reasons = new Set<string>();
  for (const endpoint of endpoints) {
    try {
      return await use(endpoint);
    } catch (error) {
      reasons.add(messageOf(error));
    }
  }
  throw new Error([...reasons].join('; '));
}

/** Connects and runs `greet`, or else disconnects and throws the first cause, which ioredis gives only as an event. */
async function open<T>(client: Redis | Cluster, greet: () => Promise<T>): Promise<T> {
  let firstError: unknown;
  client.on('error', (error: Error & { lastNodeError?: Error }) => (firstError ??= error.lastNodeError ?? error));
  try {
    const greeting = await withDeadline(CONNECT_MILLISECONDS, client.connect().then(greet));
    // A refused SELECT leaves the client connected, to the wrong database.
    if (firstError) throw firstError;
    return greeting;
  } catch (error) {
    client.disconnect();
    throw firstError ?? error;
  }
}

async function askSentinel(
  address: RedisAddress,
  { master, username, password }: NonNullable<RedisAddress['sentinel']>,
  endpoint: Endpoint,
): Promise<Endpoint> {
  const { family } = address.options;
  const client = new Redis({
    ...CLIENT,
    ...endpoint,
    username,
    password,
    family,
    tls: address.tlsOptions(endpoint.host),
  });
  const answer = await open(client, () => client.call('SENTINEL', 'get-master-addr-by-name', master)).catch(
    (cause: unknown) => {
      throw new Error(`the Sentinel at ${endpoint.host}:${endpoint.port} failed: ${messageOf(cause)}`, { cause });
    },
  );
  client.disconnect();
  if (!Array.isArray(answer)) throw new Error(`the Sentinel knows no master "${master}"`);
  return { host: String(answer[0]), port: Number(answer[1]) };
}

async function connectServer(
  address: RedisAddress,
  endpoint: Endpoint,
): Promise<{ client: Redis | Cluster; description: string; prefix?: string }> {
  const options = { ...address.options, tls: address.tlsOptions(endpoint.host) } satisfies RedisOptions;
  const client = new Redis({ ...CLIENT, ...endpoint, ...options });
  const mode = await open(client, () => modeOf(client));
  if (mode !== 'cluster' && mode !== 'sentinel') {
    return { client, description: address.sentinel ? 'Redis behind Sentinel' : 'Redis', prefix: address.prefix };
  }
  client.disconnect();
  if (mode === 'sentinel') throw new Error(`${endpoint.host}:${endpoint.port} is a Sentinel`);

  const cluster = new Cluster([endpoint], {
    lazyConnect: true,
    enableReadyCheck: false,
    clusterRetryStrategy: null,
    slotsRefreshTimeout: CONNECT_MILLISECONDS,
    // Names are left to the socket, which tries each of their addresses.
    dnsLookup: (host, callback) => callback(null, host),
    redisOptions: { ...options, enableReadyCheck: false, maxRetriesPerRequest: null },
  });
  await open(cluster, () => cluster.ping());
  // A script may touch the keys of one slot only, and the part in braces picks the slot.
  const prefix = address.prefix ?? 'bull';
  return {
    client: cluster,
    description: 'Redis in cluster mode',
    prefix: /\{.+\}/.test(prefix) ? prefix : `{${prefix}}`,
  };
}

/** Every user may call HELLO. A Redis before 6.2 cannot answer it, and counts as a single server. */
async function modeOf(client: Redis): Promise<unknown> {
  const answer = await client.call('HELLO').catch((error: unknown) => {
    if (/^ERR /.test(messageOf(error))) return [];
    throw error;
  });
  const fields: unknown[] = Array.isArray(answer) ? answer : Object.entries(answer as object).flat();
  return fields[fields.indexOf('mode') + 1];
}
