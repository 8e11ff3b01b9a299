// FAULT_SEED changes the order of the faults and the moment of each.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { withConnection } from '@gatehouse/database';
import { Client } from '../../tools/testing/src/client.js';
import { serveGatehouse } from '../../tools/testing/src/command.js';
import { eventually } from '../../tools/testing/src/eventually.js';
import { POLICIES } from '../../tools/testing/src/furnished-tenant.js';
import { sql } from '../../tools/testing/src/postgres.js';
import { startFleet, type Fleet } from './fleet.fixture.js';

const SEED = Number(process.env.FAULT_SEED ?? 1);
const PATIENCE_SECONDS = 120;
const [TEMPLATE] = POLICIES.split('---\n');
const draws = fc.sample(fc.noBias(fc.nat(200)), { seed: SEED, numRuns: 200 });
const draw = () => draws.pop()!;

let fleet: Fleet;
let round = 0;

const soon = <T>(check: () => T | Promise<T>) => eventually(check, PATIENCE_SECONDS);
const query = (text: string) => sql(fleet.postgres.now.url, text);
const reaches = (number: number, state: string) =>
  soon(async () => expect((await fleet.t.viewer.get(`changes/${number}`)).state).toBe(state));
const readiness = async (url: string) => {
  const { status, body } = await new Client(url, undefined).request('get', '/readyz');
  return `${status} ${body.detail ?? body.status}`;
};

async function propose(name: string) {
  const constraint = {
    ...{ apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind: 'RequiredLabels', metadata: { name } },
    spec: {
      enforcementAction: 'warn',
      match: { kinds: [{ apiGroups: [''], kinds: ['Namespace'] }] },
      parameters: { labels: [name] },
    },
  };
  const version = await fleet.t.upload('faults', `${TEMPLATE}---\n${JSON.stringify(constraint)}\n`);
  return (await fleet.t.author.post('changes', { title: name, policySet: 'faults', version })).number as number;
}

/** Adds members until it is stopped, and then returns those whose answer was a success. */
function keepWriting(prefix: string) {
  const acknowledged: string[] = [];
  const statuses = new Set<number>();
  let writing = true;
  const done = (async () => {
    for (let count = 0; writing; await sleep(150)) {
      const name = `${prefix}-${count++}`;
      const answer = await fleet.t.admin.request('post', 'members', { name, role: 'viewer' }).catch(() => undefined);
      if (answer?.status === 201) acknowledged.push(name);
      else if (answer) statuses.add(answer.status);
    }
  })();
  return async () => {
    writing = false;
    await done;
    return { acknowledged, refusals: [...statuses] };
  };
}

type Strike = () => Promise<unknown>;

/** Takes a change from proposal to release, striking while its evaluation runs and again while the agent applies it. */
async function releaseDespite({ evaluating, rollingOut }: { evaluating?: Strike; rollingOut?: Strike }) {
  const { t, proxy, lab } = fleet;
  const name = `round-${++round}-of-faults`;
  const wasSent = (constraint: string) => proxy.requests.some(({ url }) => url.includes(constraint));
  const stopWriting = keepWriting(name);
  try {
    const number = await withConnection(fleet.postgres.now.url, async (holder) => {
      // Holds the evaluation where it stores its findings, so that the strike surely comes in the middle of it.
      await holder.query('BEGIN; LOCK TABLE impact_entries IN SHARE MODE');
      const proposed = await propose(name);
      const waiting = "SELECT FROM pg_locks WHERE relation = 'impact_entries'::regclass AND NOT granted";
      await soon(async () => expect(await query(waiting)).not.toEqual([]));
      await sleep(draw());
      await evaluating?.();
      return proposed;
    });
    await reaches(number, 'IN_REVIEW');
    expect((await t.viewer.get(`changes/${number}/impact`)).newViolations).toBeGreaterThanOrEqual(3);
    expect(wasSent(name)).toBe(false);

    // The agent learns nothing of its first write, so the rollout cannot end before the strike has begun.
    const applying = new Promise<void>((resolve) => {
      proxy.fault = ({ url }) => (url.includes(name) ? (resolve(), 'lose-answer') : undefined);
    });
    await t.approver.post(`changes/${number}/approvals`, {});
    await applying;
    await sleep(draw());
    proxy.fault = undefined;
    await rollingOut?.();
    await reaches(number, 'RELEASED');

    const { body } = await lab.api.request<any>('GET', '/apis/constraints.gatekeeper.sh/v1beta1/requiredlabels');
    expect(body.items.map(({ metadata }: any) => metadata.name)).toEqual([name]);
    const { items } = await t.viewer.get('releases');
    expect(items.filter(({ change }: any) => change === number)).toHaveLength(1);
    expect(wasSent('never-approved')).toBe(false);
  } finally {
    proxy.fault = undefined;
    await stopWriting();
  }
  const { acknowledged, refusals } = await stopWriting();
  expect(acknowledged).not.toEqual([]);
  expect((await query('SELECT name FROM members')).map((row) => row.name)).toEqual(
    expect.arrayContaining(acknowledged),
  );
  expect(refusals.filter((status) => status !== 503)).toEqual([]);
  expect(await t.admin.get('events/verification')).toMatchObject({ valid: true });
  expect((await t.admin.get('failed-jobs')).items).toEqual([]);
}

const both = (strike: Strike) => ({ evaluating: strike, rollingOut: strike });

const kill = (name: 'api' | 'worker' | 'agent') => async () => {
  await fleet[name].stop('SIGKILL');
  await fleet[name].start();
};

async function emptyRedis() {
  const redis = new Redis(fleet.redis.now.url);
  await redis.flushall();
  await redis.quit();
}

async function restartRedis() {
  await fleet.redis.stop();
  await soon(async () => expect(await readiness(fleet.workerUrl)).toBe('503 Not reachable: the queue.'));
  expect(await readiness(fleet.api.now.url)).toBe('200 ok');
  await fleet.redis.start();
}

async function restartPostgres() {
  await fleet.postgres.stop();
  for (const url of [fleet.api.now.url, fleet.workerUrl]) {
    expect(await readiness(url)).toMatch(/^503 Not reachable: the database/);
    expect(await new Client(url, undefined).get('/healthz')).toEqual({ status: 'ok' });
  }
  expect((await fleet.t.viewer.request('get', 'changes')).body).toMatchObject({ status: 503, code: 'UNAVAILABLE' });
  await fleet.postgres.start();
}

async function cutAgentOff() {
  fleet.line.cut();
  await sleep(1500);
  fleet.line.isCut = false;
}

async function failApiServer() {
  const { proxy } = fleet;
  const faults = [...[409, 429, 500].map((status) => ({ status })), 'hang' as const];
  let expiredWatches = 2;
  proxy.fault = ({ method, url }) => {
    if (url.includes('watch=true')) return expiredWatches-- > 0 ? { status: 410 } : undefined;
    return method === 'GET' ? undefined : faults.shift();
  };
  // Something to repair, whether or not the lost write has been noticed.
  await fleet.lab.api.request('DELETE', '/apis/constraints.gatekeeper.sh/v1beta1/requiredlabels');
  proxy.cut();
  // The last request is never answered, so the agent must give up on it by itself.
  await soon(() => expect(faults).toEqual([]));
}

const FAULTS: [string, Parameters<typeof releaseDespite>[0]][] = [
  ['kill -9 of the API', both(kill('api'))],
  ['kill -9 of the worker', both(kill('worker'))],
  ['kill -9 of the agent', both(kill('agent'))],
  ['Redis being emptied, and restarted', { evaluating: emptyRedis, rollingOut: restartRedis }],
  ['restarts of Postgres', both(restartPostgres)],
  ['the agent being cut off', both(cutAgentOff)],
  ['an API server that answers 409, 410, 429 and 500, and hangs', { rollingOut: failApiServer }],
];

beforeAll(async () => {
  fleet = await startFleet();
  await reaches(await propose('never-approved'), 'IN_REVIEW');
});
afterAll(() => fleet?.stop());

describe(`an approved change converges, and nothing is lost (seed ${SEED})`, () => {
  const shuffled = FAULTS.map((fault) => ({ fault, place: draw() })).sort((a, b) => a.place - b.place);
  it.each(shuffled.map(({ fault }) => fault))('despite %s', async (_name, strikes) => {
    await releaseDespite(strikes);
    for (const url of [fleet.api.now.url, fleet.workerUrl])
      await soon(async () => expect(await readiness(url)).toBe('200 ok'));
  });
});

it("serves a lone worker's metrics", async () => {
  const metrics = await new Client(fleet.workerUrl, undefined).get('/metrics');
  expect(metrics).toMatch(/^gatehouse_job_duration_seconds_count\{queue="control",.*outcome="done"\} [1-9]/m);
  expect(metrics).toContain('gatehouse_clusters{connection="agent"} 1');
});

describe('SIGTERM', () => {
  it('lets the API say that it is stopping, finish a request, and end a long poll', async () => {
    await fleet.api.stop();
    const api = await serveGatehouse(['--role', 'api'], {
      env: { ...fleet.env(0), GATEHOUSE_SHUTDOWN_DELAY_SECONDS: '2' },
    });
    const agent = new Client(api.url, fleet.token);
    const { digest } = await agent.get('/api/v1/agent/desired-state');
    const poll = agent
      .request('get', `/api/v1/agent/desired-state?digest=${digest}&wait=100`)
      .then(({ status }) => status);
    const { write } = await withConnection(fleet.postgres.now.url, async (holder) => {
      await holder.query('BEGIN; LOCK TABLE policy_sets IN SHARE MODE');
      // Through fetch, which keeps its connection alive.
      const write = fetch(`${api.url}/api/v1/tenants/${fleet.t.name}/policy-sets`, {
        ...{ method: 'POST', body: JSON.stringify({ name: 'last-moment' }) },
        headers: { authorization: `Bearer ${fleet.t.author.token}`, 'content-type': 'application/json' },
      });
      await soon(async () => expect(await query('SELECT FROM pg_locks WHERE NOT granted')).not.toEqual([]));
      void api.stop();
      await soon(async () => expect(await readiness(api.url)).toBe('503 This process is stopping.'));
      expect(await poll).toBe(204);
      return { write };
    });
    expect((await write).status).toBe(201);
    expect(await api.exited).toBe(0);
    await fleet.api.start();
  });

  it('lets the worker finish the job that it is running', async () => {
    const running = "SELECT id FROM jobs WHERE type = 'evaluate-shard' AND attempts > 0";
    await withConnection(fleet.postgres.now.url, async (holder) => {
      await holder.query('BEGIN; LOCK TABLE impact_entries IN SHARE MODE');
      await propose('while-stopping');
      await soon(async () => expect(await query(running)).not.toEqual([]));
      void fleet.worker.stop();
      await soon(async () => expect(await readiness(fleet.workerUrl)).toBe('503 This process is stopping.'));
    });
    expect(await fleet.worker.now.exited).toBe(0);
    expect(await query(running)).toEqual([]);
  });

  it('stops a plain `serve` along with its worker process, which first finishes that evaluation', async () => {
    const hub = await serveGatehouse([], { env: fleet.env(0) });
    await reaches((await fleet.t.viewer.get('changes')).items[0].number, 'IN_REVIEW');
    await hub.prints(/the worker is running/);
    expect(await hub.stop()).toBe(0);
    const stopped = [...hub.output().matchAll(/"pid":(\d+).*"msg":"stopping"/g)].map(([, pid]) => pid);
    expect(new Set(stopped).size).toBe(2);
  });

  it('stops a worker whose Redis is gone', async () => {
    await fleet.worker.start();
    await fleet.redis.stop();
    await soon(async () => expect(await readiness(fleet.workerUrl)).toMatch(/^503/));
    expect(await fleet.worker.stop()).toBe(0);
  });
});
