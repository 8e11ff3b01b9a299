import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplicationContext } from '@nestjs/common';
import { collectDefaultMetrics } from 'prom-client';
import { startApi } from '@gatehouse/api-app';
import { type Settings, sha256 } from '@gatehouse/config';
import { Demo, DEMO_MEMBER, DEMO_TENANT } from '@gatehouse/demo';
import { HealthService, type Runtime } from '@gatehouse/hub';
import { addInstanceValue, findInstanceValue } from '@gatehouse/tenants';
import { serveProbes, startWorker } from '@gatehouse/worker-app';
import { DataFolder } from './data-folder.js';
import { Teardown } from './database-access.js';
import { ensureAdminToken, openInstallation } from './installation.js';
import type { ServeOptions } from './serve-options.js';
import { isSupervised, reportToSupervisor, WorkerProcess } from './worker-process.js';

/** Shorter than Kubernetes' default grace period of 30 seconds. Work that is cut off runs again elsewhere. */
const DRAIN_MILLISECONDS = 25_000;
const DEMO_TOKEN_FILE = 'demo-token';
/** The instance value that keeps a deleted demo tenant from being created again. */
const DEMO_CREATED_AT = 'demo-made';

export async function serve(settings: Settings, { role, demo }: ServeOptions): Promise<void> {
  const stopRequested = whenAskedToStop();
  const teardown = new Teardown();
  try {
    const runtime = await openInstallation(settings, teardown);
    collectDefaultMetrics({ register: runtime.metrics });
    const child =
      role === 'all' && settings.databaseUrl && settings.redisUrl ? new WorkerProcess(runtime.log) : undefined;
    if (child) {
      teardown.add(() => child.stop());
      runtime.readiness.add('the worker', () => child.requireReady());
    } else if (role !== 'api') {
      const worker = await startWorker(runtime);
      teardown.add(() => worker.close());
      // The probes answer until the process ends, so that a draining worker is not taken for dead.
      if (role === 'worker' && !isSupervised()) await serveProbes(worker.get(HealthService), settings);
    }
    if (role === 'worker') {
      runtime.log.info('the worker is running');
      if (isSupervised()) reportToSupervisor(runtime.readiness);
    } else {
      const api = await startApi(runtime);
      teardown.add(() => api.close());
      await child?.started;
      await printWelcome(runtime, demo ? await ensureDemo(runtime, api) : undefined);
    }
    await stopRequested;
    runtime.log.info('stopping');
    runtime.readiness.draining = true;
    await sleep(settings.shutdownDelaySeconds * 1000);
  } finally {
    setTimeout(() => process.exit(1), DRAIN_MILLISECONDS).unref();
    await teardown.run();
  }
  process.exit();
}

/**
 * Resolves at the first signal. Later ones are ignored, since npm repeats the Ctrl-C that the terminal has already
 * sent.
 */
function whenAskedToStop(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, resolve);
    // Otherwise the `disconnect` listener would keep alive a process that failed to start.
    process.channel?.unref();
    if (isSupervised() && !process.connected) resolve(undefined);
  });
}

/** Returns a token for the demo tenant, which is made only in an installation that has never had a tenant. */
async function ensureDemo({ settings, db }: Runtime, api: INestApplicationContext): Promise<string | undefined> {
  const folder = new DataFolder(settings.dataDir);
  const { tenant, token } = db.acrossTenants;
  if (
    !(await findInstanceValue(db.acrossTenants, DEMO_CREATED_AT)) &&
    !(await tenant.count({ where: { demo: false } }))
  ) {
    console.log('Creating the demo tenant...');
    folder.write(DEMO_TOKEN_FILE, await api.get(Demo).create());
    await addInstanceValue(db.acrossTenants, DEMO_CREATED_AT, new Date().toISOString());
  }
  const saved = folder.read(DEMO_TOKEN_FILE);
  return saved && (await token.count({ where: { hash: sha256(saved), revokedAt: null } })) ? saved : undefined;
}

async function printWelcome(runtime: Runtime, demoToken: string | undefined): Promise<void> {
  const url = runtime.settings.publicUrl;
  const lines = [
    `Gatehouse is running at ${url}`,
    `  Instance administrator's token: ${await ensureAdminToken(runtime)}`,
    ...(demoToken
      ? [
          `\nThe tenant "${DEMO_TENANT}" holds sample data. Sign in to it as ${DEMO_MEMBER}:`,
          `  ${url}/#token=${demoToken}`,
          `  export GATEHOUSE_URL=${url} GATEHOUSE_TENANT=${DEMO_TENANT} GATEHOUSE_TOKEN=${demoToken}`,
        ]
      : ['  Sign in with it at that address, or send it as a bearer token.']),
  ];
  console.log(`\n${lines.join('\n')}\n`);
}
