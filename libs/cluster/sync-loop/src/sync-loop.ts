import { Alarm, messageOf, pause } from '@gatehouse/base';
import { contentHash, type DesiredState, type HubLink, type ObjectStatus } from '@gatehouse/protocol';
import type { ClusterAccess } from './api/access.js';
import { KubeClient } from './api/client.js';
import type { AddressGuard } from './api/http.js';
import { type Context, DEFAULT_TIMING, type Log, type Timing } from './cluster/sync-context.js';
import { InventorySync } from './inventory/inventory-sync.js';
import { PolicySync } from './policies/policy-sync.js';
import { gatekeeperProblem } from './policies/status.js';
import { Reporter } from './policies/reporter.js';
import { survey } from './cluster/detect-gatekeeper.js';
import { Backoff, childScope } from './async/waiting.js';

export interface SyncLoopOptions {
  kubeConfig: ClusterAccess;
  hub: HubLink;
  signal: AbortSignal;
  log: Log;
  /** Needed whenever a tenant chose the cluster's address. */
  guard?: AddressGuard;
  agentVersion?: string;
  timing?: Partial<Timing>;
}

/** Thrown by a HubLink whose hub no longer knows the cluster. The loop then leaves the cluster alone. */
export class TokenRefusedError extends Error {}

interface Work {
  owner: string;
  want(desired: DesiredState): void;
  stop(): Promise<void>;
}

/**
 * Keeps one cluster as its hub wants it, and the hub informed, until the signal aborts. Never rejects.
 * While the hub is away, the last desired state stays in force and drift from it is still repaired.
 */
export async function runSyncLoop(options: SyncLoopOptions): Promise<void> {
  const { hub, log } = options;
  const { signal } = childScope(options.signal);
  const timing = { ...DEFAULT_TIMING, ...options.timing };
  const client = new KubeClient(options.kubeConfig, timing.request, options.guard);
  const backoff = new Backoff(500, 30_000);
  let digest: string | undefined;
  let work: Work | undefined;

  while (!signal.aborted) {
    const asked = Date.now();
    try {
      const desired = await hub.desiredState(digest, signal);
      if (desired && desired.digest !== digest) {
        if (work?.owner === desired.owner) work.want(desired);
        else {
          const last = await hub.lastStatus(signal);
          await work?.stop();
          work = startWork({ client, hub, log, timing, signal }, desired, last.objects, options.agentVersion);
        }
        digest = desired.digest;
      } else if (Date.now() - asked < 1000) {
        // A hub that is shutting down answers at once.
        await pause(500 + Math.random() * 1000, signal);
      }
      backoff.reset();
    } catch (error) {
      if (signal.aborted) break;
      log.warn({ reason: messageOf(error) }, 'No desired state from the hub; policies stay as they are');
      if (error instanceof TokenRefusedError) {
        await work?.stop();
        digest = work = undefined;
      }
      await pause(backoff.next(error), signal);
    }
  }
  await work?.stop();
  client.close();
}

function startWork(parent: Context, first: DesiredState, lastReported: ObjectStatus[], agentVersion?: string): Work {
  const scope = childScope(parent.signal);
  const context = { ...parent, signal: scope.signal };
  const reporter = new Reporter(context, agentVersion);
  const policies = new PolicySync(context, reporter, first, lastReported);
  const inventory = new InventorySync(context, first.settings.inventory);
  const surveyAlarm = new Alarm();
  let kinds = contentHash(first.settings.inventory);

  async function keepSurveying(): Promise<void> {
    const { signal, timing } = context;
    const backoff = new Backoff(500, Math.min(15_000, timing.discovery));
    while (!signal.aborted) {
      try {
        const result = await survey(context);
        policies.surveyed(result);
        inventory.surveyed(result);
        const unusable = gatekeeperProblem(result);
        if (!unusable) backoff.reset();
        await surveyAlarm.sleep(unusable ? backoff.next() : timing.discovery, signal);
      } catch (error) {
        policies.surveyed(undefined, error);
        await pause(backoff.next(error), signal);
      }
    }
  }

  const running = Promise.all([keepSurveying(), policies.run(), inventory.run(), reporter.run()]);
  return {
    owner: first.owner,
    want(desired) {
      policies.want(desired);
      inventory.want(desired.settings.inventory);
      // A kind that is newly asked for may be newly installed.
      const before = kinds;
      kinds = contentHash(desired.settings.inventory);
      if (kinds !== before) surveyAlarm.ring();
    },
    async stop() {
      scope.abort();
      await running;
    },
  };
}
