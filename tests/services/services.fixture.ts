import { afterAll, expect, onTestFinished } from 'vitest';
import type { Environment } from '@gatehouse/config';
import { locateDatabase, migrate } from '@gatehouse/database';
import { eventually, type Hub, startHub } from '@gatehouse/testing';
import { namespaces, POLICIES } from '../../tools/testing/src/furnished-tenant.js';

type Stoppable = { stop(): Promise<unknown> };

/** Stops the part when the test ends. */
export async function forTest<Part extends Stoppable>(starting: Promise<Part>) {
  const part = await starting;
  onTestFinished(async () => void (await part.stop()));
  return part;
}

/** Stops the part after the file's tests. */
export async function forFile<Part extends Stoppable>(starting: Promise<Part>) {
  const part = await starting;
  afterAll(() => part.stop());
  return part;
}

/** Migrates the database as `serve` does, and runs a hub on it until the test ends. */
export async function hubOn(databaseUrl: string, env: Environment = {}) {
  await migrate((await locateDatabase(databaseUrl, env.DATABASE_DIRECT_URL)).directUrl);
  return forTest(startHub({ databaseUrl, env: { DATABASE_URL: databaseUrl, ...env } }));
}

export const readiness = async (hub: Hub) => (await hub.client().request('get', '/readyz')).status;

/** Takes a policy from its upload to the violations that it finds, which needs jobs of several kinds. */
export async function expectRelease(hub: Hub) {
  const t = await hub.createTenant();
  await t.snapshotCluster('cluster', {}, namespaces('a', 'b'));
  await t.release('labels', POLICIES);
  await eventually(async () => expect((await t.viewer.get('violations')).totalCount).toBe(2));
  await eventually(async () => expect(await readiness(hub)).toBe(200));
  return t;
}

/** Queues a job that has nothing to do, and waits for a worker to finish it. */
export async function expectJobToPass(hub: Hub) {
  const { name } = await hub.createTenant();
  const query = async (text: string, values: unknown[]) => (await hub.runtime.db.pool.query(text, values)).rows;
  const [{ id }] = await query(
    `INSERT INTO jobs (tenant_id, type, queue, payload)
     SELECT id, 'rollouts.drive', 'control', 'null' FROM tenants WHERE name = $1 RETURNING id`,
    [name],
  );
  await eventually(async () => expect(await query('SELECT error FROM jobs WHERE id = $1', [id])).toEqual([]));
  await eventually(async () => expect(await readiness(hub)).toBe(200));
}
