import { Sleeper, messageOf, pause } from '@gatehouse/base';
import { contentHash, type DesiredState, type HubLink, type ObjectStatus } from '@gatehouse/protocol';
import type { ClusterAccess } from './api/access.js';
import { KubeClient } from './api/client.js';
import type { AddressGuard } from './api/http.js';
import { type SyncContext, DEFAULT_TIMING, type Log, type Timing } from './cluster/sync-context.js';
import { InventorySync } from './inventory/inventory-sync.js';
import { PolicySync } from './policies/policy-sync.js';
import { gatekeeperProblem } from './policies/status.js';
import { Reporter } from './policies/reporter.js';
import { readClusterInfo } from './cluster/cluster-info.js';
import { Backoff, childController } from './async/waiting.js';

export interface SyncLoopOptions {
  kubeConfig: ClusterAccess;
  hub: HubLink;
  signal: AbortSignal;
  log: Log;
  /** Restricts the addresses that the loop connects to. Required whenever a tenant chose the cluster's address. */
  guard?: AddressGuard;
  agentVersion?: string;
  timing?: Partial<Timing>;
}

/** Thrown by a HubLink whose hub no longer knows the cluster. The loop then leaves the cluster alone. */
export class TokenRefusedError extends Error {}

interface RunningSync {
  owner: string;
  setDesired(desired: DesiredState): void;
  stop(): Promise<void>;
}

/**
 * Keeps one cluster in its desired state and reports to the hub, until the signal aborts. Never rejects. While the hub
 * is unreachable, the last desired state stays in force and drift from it is still repaired.
 */
export async function runSyncLoop(options: SyncLoopOptions): Promise<void> {
  const { hub, log } = options;
  const { signal } = childController(options.signal);
  const timing = { ...DEFAULT_TIMING, ...options.timing };
  const client = new KubeClient(options.kubeConfig, timing.request, options.guard);
  const backoff = new Backoff(500, 30_000);
  let digest: string | undefined;
  let sync: RunningSync | undefined;
  let poll: AbortController | undefined;
  const refetches: (() => void)[] = [];
  const refetch = (): Promise<void> =>
    new Promise((resolve) => {
      refetches.push(resolve);
      poll?.abort();
    });

  while (!signal.aborted) {
    const asked = Date.now();
    const answering = refetches.length;
    const request = (poll = childController(signal));
    try {
      // Without a digest, the hub answers at once.
      const desired = await hub.desiredState(answering > 0 ? undefined : digest, request.signal);
      if (desired && desired.digest !== digest) {
        if (sync?.owner === desired.owner) sync.setDesired(desired);
        else {
          const last = await hub.lastStatus(signal);
          await sync?.stop();
          sync = startSync({ client, hub, log, timing, signal }, desired, last.objects, refetch, options.agentVersion);
        }
        digest = desired.digest;
      } else if (refetches.length === 0 && Date.now() - asked < 1000) {
        // A hub that is shutting down ends the long poll at once, so wait before polling again.
        await pause(500 + Math.random() * 1000, request.signal);
      }
      if (desired) for (const resolve of refetches.splice(0, answering)) resolve();
      backoff.reset();
    } catch (error) {
      if (request.signal.aborted) continue;
      log.warn({ reason: messageOf(error) }, 'No desired state from the hub; policies stay as they are');
      if (error instanceof TokenRefusedError) {
        await sync?.stop();
        digest = sync = undefined;
      }
      await pause(backoff.next(error), signal);
    } finally {
      request.abort();
    }
  }
  await sync?.stop();
  client.close();
}

function startSync(
  parent: SyncContext,
  first: DesiredState,
  lastReported: ObjectStatus[],
  refetch: () => Promise<void>,
  agentVersion?: string,
): RunningSync {
  const controller = childController(parent.signal);
  const context = { ...parent, signal: controller.signal };
  const reporter = new Reporter(context, agentVersion);
  const policies = new PolicySync(context, reporter, first, lastReported, refetch);
  const inventory = new InventorySync(context, first.settings.inventory);
  const detectionSleeper = new Sleeper();
  let kinds = contentHash(first.settings.inventory);

  async function keepDetecting(): Promise<void> {
    const { signal, timing } = context;
    const backoff = new Backoff(500, Math.min(15_000, timing.discovery));
    while (!signal.aborted) {
      try {
        const result = await readClusterInfo(context);
        policies.setClusterInfo(result);
        inventory.setDiscovery(result);
        const unusable = gatekeeperProblem(result, policies.gatekeeperVersion);
        if (!unusable) backoff.reset();
        await detectionSleeper.sleep(unusable ? backoff.next() : timing.discovery, signal);
      } catch (error) {
        policies.setClusterInfo(undefined, error);
        await pause(backoff.next(error), signal);
      }
    }
  }

  const running = Promise.all([keepDetecting(), policies.run(), inventory.run(), reporter.run()]);
  return {
    owner: first.owner,
    setDesired(desired) {
      policies.setDesired(desired);
      inventory.setSettings(desired.settings.inventory);
      // Run discovery again, because a newly requested kind may have just been installed.
      const before = kinds;
      kinds = contentHash(desired.settings.inventory);
      if (kinds !== before) detectionSleeper.wake();
    },
    async stop() {
      controller.abort();
      await running;
    },
  };
}
