import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '@gatehouse/base';
import { startEmbeddedPostgres } from '@gatehouse/database';
import { installAgent, startAgent, startFaultProxy, startLab } from '@gatehouse/lab';
import { readObjects } from '@gatehouse/manifests';
import { ADMIN_TOKEN } from '../../tools/testing/src/client.js';
import { serveGatehouse, spawnGatehouse } from '../../tools/testing/src/command.js';
import { namespaces } from '../../tools/testing/src/furnished-tenant.js';
import { startRedis } from '../../tools/testing/src/redis.js';
import { createTenant } from '../../tools/testing/src/tenant.js';

/** Something that can be stopped and then started again at the same address. */
async function restartable<Part extends { stop(signal?: NodeJS.Signals): Promise<unknown> }>(
  start: () => Part | Promise<Part>,
) {
  const part = {
    now: await start(),
    stop: (signal?: NodeJS.Signals) => part.now.stop(signal),
    start: async () => void (part.now = await start()),
  };
  return part;
}

/** The network between the agent and the hub. */
async function startLine(port: number) {
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    if (line.isCut) return void near.destroy();
    const far = connect(port, '127.0.0.1');
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) {
      sockets.add(socket.on('error', () => undefined));
      socket.on('close', () => [near, far].forEach((each) => sockets.delete(each.destroy())));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const line = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    isCut: false,
    cut() {
      line.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    stop: async () => server.close(),
  };
  return line;
}

/** An API and a worker on Postgres and Redis, and a tenant with a snapshot cluster and a real one under its agent. */
export async function startFleet() {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-faults-'));
  const ports = {
    postgres: await freePort(),
    redis: await freePort(),
    api: await freePort(),
    worker: await freePort(),
  };
  const starting = startLab({ auditInterval: 0 });
  const postgres = await restartable(() => startEmbeddedPostgres(join(folder, 'database'), { port: ports.postgres }));
  const redis = await restartable(() => startRedis(ports.redis));
  const env = (port: number) => ({
    PORT: String(port),
    DATABASE_URL: postgres.now.url,
    REDIS_URL: redis.now.url,
    GATEHOUSE_DATA_DIR: folder,
    GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
    GATEHOUSE_ENCRYPTION_KEY: 'the key of the tests',
  });
  // Both at once, so that they also race to migrate.
  const [api, worker] = await Promise.all([
    restartable(() => serveGatehouse(['--role', 'api'], { env: env(ports.api) })),
    restartable(async () => {
      const process = spawnGatehouse(['serve', '--role', 'worker'], { env: env(ports.worker) });
      await process.prints(/the worker is running/);
      return process;
    }),
  ]);
  const t = await createTenant(api.now.url);
  await t.snapshotCluster('snapshot', {}, namespaces('one', 'two', 'three'));
  const { token, manifest } = await t.admin.post('clusters', { name: 'real', connection: { type: 'agent' } });
  const lab = await starting;
  const [proxy, line] = await Promise.all([startFaultProxy(lab), startLine(ports.api)]);
  const serviceAccountToken = await installAgent(lab, readObjects(manifest, 'agent.yaml'));
  const agent = await restartable(() =>
    startAgent(lab, { hubUrl: line.url, token, serviceAccountToken, server: proxy.server }),
  );
  return {
    ...{ t, lab, proxy, line, postgres, redis, api, worker, agent, token: token as string, env },
    workerUrl: `http://127.0.0.1:${ports.worker}`,
    async stop() {
      await Promise.all([agent, api, worker].map((part) => part.stop('SIGKILL')));
      await Promise.all([line, proxy, lab, redis, postgres].map((part) => part.stop()));
      rmSync(folder, { recursive: true });
    },
  };
}

export type Fleet = Awaited<ReturnType<typeof startFleet>>;
