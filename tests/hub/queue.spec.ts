import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, Module, type INestApplicationContext } from '@nestjs/common';
import { DiscoveryModule, NestFactory } from '@nestjs/core';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { newSecret } from '@gatehouse/config';
import { HubModule } from '@gatehouse/hub';
import {
  defineJob,
  Every,
  OnFinalFailure,
  Handles,
  type Job,
  type JobRequest,
  JobRunner,
  Outbox,
} from '@gatehouse/queue';
import { eventually, type Hub, startHub, startRedis, type Tenant } from '@gatehouse/testing';

const WORK = defineJob<string>('test.work', { queue: 'control', attempts: 3, backoffSeconds: 0.05 });
const PATIENT = defineJob<string>('test.patient', { queue: 'control', backoffSeconds: 3000, maxBackoffSeconds: 600 });

let behave: (job: Job<string>) => unknown;
let runs: string[];
let givenUp: string[];
let ticks = 0;

// Applied by hand, since no tsconfig that allows decorators covers the tests.
class Duties {
  async work(job: Job<string>) {
    runs.push(`${job.payload} ${job.attempt}`);
    await behave(job);
  }
  async workPatiently(job: Job<string>) {
    await this.work(job);
  }
  async giveUp({ payload }: Job<string>, cause: string) {
    givenUp.push(`${payload}: ${cause}`);
    if (payload === 'twice unlucky') throw new Error('Nor could it be shown.');
  }
  async tick() {
    if (++ticks === 1) throw new Error('The first run fails.');
  }
}
for (const [name, duty] of Object.entries({
  work: Handles(WORK),
  workPatiently: Handles(PATIENT),
  giveUp: OnFinalFailure(WORK),
  tick: Every('test.tick', 0.1),
})) {
  duty(Duties.prototype, name, Object.getOwnPropertyDescriptor(Duties.prototype, name)!);
}
Injectable()(Duties);
// eslint-disable-next-line @typescript-eslint/no-extraneous-class
class WorkerModule {}
Module({ imports: [DiscoveryModule], providers: [JobRunner, Duties] })(WorkerModule);

let redis: Awaited<ReturnType<typeof startRedis>> | undefined;
let hub: Hub;
let worker: INestApplicationContext;
let t: Tenant;
let tenantId: number;

const startWorker = () =>
  NestFactory.createApplicationContext(
    { module: WorkerModule, imports: [HubModule.on(hub.runtime)] },
    { logger: false },
  );
const add = (...requests: JobRequest<string>[]) =>
  hub.runtime.db.inTenant(tenantId, async (tx) => {
    for (const request of requests) await hub.api.get(Outbox).add(tx, WORK, request);
  });
const settled = () =>
  eventually(async () =>
    expect(await hub.sql("SELECT payload FROM jobs WHERE type = 'test.work' AND failed_at IS NULL")).toEqual([]),
  );

beforeAll(async () => {
  if (process.env.TEST_QUEUE === 'redis') redis = await startRedis();
  hub = await startHub({ worker: false, env: { REDIS_URL: redis?.url, GATEHOUSE_LOG_LEVEL: 'silent' } });
  worker = await startWorker();
  t = await hub.createTenant();
  [{ id: tenantId }] = await hub.sql('SELECT id FROM tenants');
});
beforeEach(() => {
  [behave, runs, givenUp] = [() => undefined, [], []];
});
afterAll(async () => {
  await worker.close();
  await hub.stop();
  await redis?.stop();
});

it('runs a job only if its transaction commits', async () => {
  const undone = hub.runtime.db.inTenant(tenantId, async (tx) => {
    await hub.api.get(Outbox).add(tx, WORK, { payload: 'undone' });
    throw new Error('Rolled back');
  });
  await expect(undone).rejects.toThrow('Rolled back');
  await add({ payload: 'kept' });
  await settled();
  expect(runs).toEqual(['kept 1']);
});

it('joins waiting jobs of one key, at the earlier time, and leaves a later job waiting', async () => {
  const runAt = new Date(Date.now() + 3_600_000);
  await add(
    { payload: 'first', key: 'a', runAt },
    { payload: 'second', key: 'a' },
    { payload: 'later', key: 'b', runAt },
  );
  await eventually(() => expect(runs).toEqual(['first 1']));
  await add({ payload: 'now', key: 'b' });
  await settled();
  expect(runs).toEqual(['first 1', 'later 1']);
});

it('never runs jobs of one key side by side, while other keys go ahead', async () => {
  let release!: () => void;
  behave = ({ payload }) => payload === 'slow' && new Promise<void>((resolve) => (release = resolve));
  await add({ payload: 'slow', key: 'a' });
  await eventually(() => expect(runs).toEqual(['slow 1']));
  await add({ payload: 'next', key: 'a' }, { payload: 'other', key: 'b' });
  await eventually(() => expect(runs).toContain('other 1'));
  await sleep(100);
  expect(runs).toEqual(['slow 1', 'other 1']);
  release();
  await settled();
  expect(runs.at(-1)).toBe('next 1');
});

it('tries again until a job succeeds', async () => {
  behave = ({ attempt }) => attempt < 3 && Promise.reject(new Error('Not yet.'));
  await add({ payload: 'flaky' });
  await settled();
  expect({ runs, givenUp }).toEqual({ runs: ['flaky 1', 'flaky 2', 'flaky 3'], givenUp: [] });
});

it("shortens a failed job's backoff for a new request of its key, but keeps a pause", async () => {
  const request = (payload: string, key: string, runAt?: Date) =>
    hub.runtime.db.inTenant(tenantId, (tx) => hub.api.get(Outbox).add(tx, PATIENT, { payload, key, runAt }));
  const pauses = async () => {
    const rows = await hub.sql(`
      SELECT payload::json, extract(epoch FROM run_at - now())::float AS seconds FROM jobs
      WHERE type = 'test.patient' AND error IS NOT NULL AND seen_at IS NULL`);
    return Object.fromEntries(rows.map(({ payload, seconds }) => [payload, seconds]));
  };
  const startTimes: number[] = [];
  behave = ({ payload, attempt }) => {
    if (payload === 'asked again') startTimes.push(Date.now());
    if (payload !== 'new' && attempt === 1) throw new Error('Not yet.');
  };
  await request('left alone', 'a');
  await request('asked again', 'b');
  await eventually(async () => expect(Object.keys(await pauses())).toHaveLength(2));
  await request('not due yet', 'a', new Date(Date.now() + 3_600_000));
  await request('new', 'b');
  await eventually(() => expect(runs.slice(2)).toEqual(['asked again 2', 'new 1']), 20);
  expect(startTimes[1]! - startTimes[0]!).toBeGreaterThan(4900);
  expect(await pauses()).toEqual({ 'left alone': expect.toSatisfy((seconds) => seconds > 500 && seconds <= 600) });
});

it.each(['doomed', 'twice unlucky'])('ends a %s job visibly, with its cause, and can retry it', async (payload) => {
  behave = () => Promise.reject(new Error(`Refused ${newSecret('ghm')}.`));
  await add({ payload });
  await settled();
  expect(givenUp).toEqual([`${payload}: Refused ghm_[hidden].`]);
  const { items } = await t.admin.get('failed-jobs');
  expect(items).toMatchObject([{ type: 'test.work', attempts: 3, error: 'Refused ghm_[hidden].' }]);
  behave = () => undefined;
  await t.admin.post(`failed-jobs/${items[0].id}/retry`, {});
  await settled();
  expect(runs.at(-1)).toBe(`${payload} 1`);
});

it('takes over the job of a silent worker, unless it has outlived too many', async () => {
  await hub.sql(
    `INSERT INTO jobs (tenant_id, type, queue, payload, round, attempts, seen_at)
     SELECT $1, 'test.work', 'control', payload, attempts, attempts, now() - interval '1 minute'
     FROM (VALUES ('"orphan"', 1), ('"killer"', 3)) job(payload, attempts)`,
    [tenantId],
  );
  await settled();
  expect({ runs, givenUp }).toEqual({
    runs: ['orphan 2'],
    givenUp: ['killer: The worker died each time that it ran this job.'],
  });
});

it('charges no attempt for a job that a stopping worker interrupts', async () => {
  behave = ({ signal }) => sleep(60_000, undefined, { signal });
  await add({ payload: 'interrupted' });
  await eventually(() => expect(runs).toHaveLength(1));
  await worker.close();
  behave = () => undefined;
  worker = await startWorker();
  await settled();
  expect(runs).toEqual(['interrupted 1', 'interrupted 1']);
});

it('carries on after every connection to the database was broken', async () => {
  await hub.sql(
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
  );
  await eventually(() => add({ payload: 'afterwards', key: 'once' }));
  await settled();
  expect(runs).toContain('afterwards 1');
  await eventually(() => hub.runtime.readiness.require());
});

it('keeps one schedule going through failures and restarts', async () => {
  const before = ticks;
  await eventually(() => expect(ticks).toBeGreaterThan(before + 1));
  expect(await hub.sql("SELECT failed_at FROM jobs WHERE type = 'test.tick'")).toEqual([{ failed_at: null }]);
});
