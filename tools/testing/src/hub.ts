import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inject } from 'vitest';
import { startApi } from '@gatehouse/api-app';
import { Cipher, type Environment, Settings } from '@gatehouse/config';
import { locateDatabase } from '@gatehouse/database';
import { Runtime } from '@gatehouse/hub';
import { startWorker } from '@gatehouse/worker-app';
import { ADMIN_TOKEN, Client } from './client.js';
import { createDatabase, sql } from './postgres.js';
import { startRedis } from './redis.js';
import { createTenant } from './tenant.js';

export const postgresUrl = () => inject('postgresUrl' as never) as string;

interface Options {
  env?: Environment;
  /** An existing, migrated database, to restart on or to share with another hub. */
  databaseUrl?: string;
  worker?: boolean;
}

/** The real API and worker in this process, on a database of their own. TEST_QUEUE=redis puts the queue on Redis. */
export async function startHub({ env, databaseUrl, worker: withWorker = true }: Options = {}) {
  const database = databaseUrl ?? (await createDatabase(postgresUrl()));
  const redis = process.env.TEST_QUEUE === 'redis' && withWorker ? await startRedis() : undefined;
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-hub-'));
  const settings = new Settings({
    PORT: '0',
    GATEHOUSE_DATA_DIR: dataDir,
    GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
    GATEHOUSE_LOG_LEVEL: process.env.GATEHOUSE_LOG_LEVEL ?? 'error',
    REDIS_URL: redis?.url,
    ...env,
  });
  const location = await locateDatabase(database, settings.databaseDirectUrl);
  const runtime = await Runtime.open(settings, location, new Cipher(settings.encryptionKey ?? 'the key of the tests'));
  const api = await startApi(runtime);
  const stop = async (worker?: { close(): Promise<void> }) => {
    await Promise.all([api.close(), worker?.close()]);
    await runtime.close();
    await redis?.stop();
    rmSync(dataDir, { recursive: true });
  };
  const worker = withWorker
    ? await startWorker(runtime).catch((error: unknown) => stop().then(() => Promise.reject(error)))
    : undefined;
  const url = await api.getUrl();
  return {
    url,
    databaseUrl: database,
    runtime,
    api,
    admin: new Client(url, ADMIN_TOKEN),
    client: (token?: string, tenant?: string) => new Client(url, token, tenant),
    createTenant: (name?: string) => createTenant(url, name),
    /** As the database's owner, past row-level security. */
    sql: (text: string, values?: unknown[]) => sql(database, text, values),
    stop: () => stop(worker),
  };
}

export type Hub = Awaited<ReturnType<typeof startHub>>;

let shared: Promise<Hub> | undefined;

/** One hub for all the test files of a process, which ends with it. Tests keep apart by making their own tenants. */
export const sharedHub = () => (shared ??= startHub());
