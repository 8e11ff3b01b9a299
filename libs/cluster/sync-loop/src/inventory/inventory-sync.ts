import { Sleeper, messageOf, pause } from '@gatehouse/base';
import { kindKey, type KindStatus, objectKey, type SyncSettings } from '@gatehouse/protocol';
import { hasStatus } from '../api/client.js';
import type { Discovery, ServedResource } from '../api/discover.js';
import { listAndWatch } from '../api/watch.js';
import type { SyncContext } from '../cluster/sync-context.js';
import { Backoff, childController, SerialQueue } from '../async/waiting.js';
import { selectKinds } from './select.js';
import { Uploader } from './uploader.js';

interface Collector {
  apiVersion: string;
  stop(): Promise<void>;
}

/** Keeps the hub's copy of the cluster's objects current. It holds a hash of each, never the objects. */
export class InventorySync {
  private readonly sleeper = new Sleeper();
  private discovery?: Discovery;
  private session?: AbortController;

  constructor(
    private readonly context: SyncContext,
    private settings: SyncSettings['inventory'],
  ) {}

  setSettings(settings: SyncSettings['inventory']): void {
    this.settings = settings;
    if (!settings.enabled) this.session?.abort();
    this.sleeper.wake();
  }

  setDiscovery(discovery: Discovery): void {
    this.discovery = discovery;
    this.sleeper.wake();
  }

  async run(): Promise<void> {
    const { signal, log, timing } = this.context;
    const backoff = new Backoff(500, 60_000);
    while (!signal.aborted) {
      if (!this.settings.enabled || !this.discovery) {
        await this.sleeper.sleep(timing.discovery, signal);
        continue;
      }
      const started = Date.now();
      const session = (this.session = childController(signal));
      let failure: unknown;
      try {
        await this.collect(session);
      } catch (error) {
        failure = error;
        if (!session.signal.aborted) log.warn({ reason: messageOf(error) }, 'Cannot start sending inventory');
      }
      session.abort();
      if (Date.now() - started > 60_000) backoff.reset();
      await pause(backoff.next(failure), signal);
    }
  }

  /** Fetches the hub's index and then sends changes, until inventory is turned off or the hub rejects a batch. */
  private async collect(session: AbortController): Promise<void> {
    const context = { ...this.context, signal: session.signal };
    const uploader = new Uploader(context, await context.hub.inventoryIndex(session.signal), () => {
      context.log.info({}, "The hub's inventory is not as last known; comparing it afresh");
      session.abort();
    });
    const collectors = new Map<string, Collector>();
    const listings = new SerialQueue();

    while (!session.signal.aborted && this.discovery) {
      const { watched, unwatched } = selectKinds(this.settings.kinds, this.discovery);
      const resources = new Map(watched.map((resource) => [kindKey(resource), resource]));
      for (const [kind, collector] of collectors) {
        if (resources.get(kind)?.apiVersion === collector.apiVersion) continue;
        collectors.delete(kind);
        await collector.stop();
      }
      for (const [kind, resource] of resources) {
        if (!collectors.has(kind)) collectors.set(kind, startCollector(context, resource, uploader, listings));
      }
      for (const status of unwatched) {
        if (status.state === 'COMPLETE') await uploader.replace(kindKey(status), []);
        uploader.setStatus(status);
      }
      const kept = new Set([...watched, ...unwatched].map(kindKey));
      for (const kind of uploader.knownKinds()) if (!kept.has(kind)) await uploader.drop(kind);
      await this.sleeper.sleep(context.timing.discovery, session.signal);
    }
  }
}

function startCollector(
  context: SyncContext,
  resource: ServedResource,
  uploader: Uploader,
  listings: SerialQueue,
): Collector {
  const controller = childController(context.signal);
  const key = kindKey(resource);
  const mark = (state: KindStatus['state'], message?: string): void =>
    uploader.setStatus({ group: resource.group, kind: resource.kind, state, message });
  let failingSince: number | undefined;

  mark('LISTING');
  const running = listAndWatch(
    { client: context.client, resource, listings, signal: controller.signal },
    {
      replace: (objects) => uploader.replace(key, objects),
      update: (object, deleted) => (deleted ? uploader.remove(key, objectKey(object)) : uploader.put(key, object)),
      health(error) {
        failingSince = error ? (failingSince ?? Date.now()) : undefined;
        if (!failingSince) mark('COMPLETE');
        else if (hasStatus(error, 403) || Date.now() - failingSince >= context.timing.settle) {
          mark('UNREADABLE', messageOf(error));
        }
      },
    },
  );
  return {
    apiVersion: resource.apiVersion,
    stop() {
      controller.abort();
      return running;
    },
  };
}
