import { groupKindOf, kindKey, objectKey, type ObjectRef, refKey } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import type { Discovery, Resource } from '../api/discover.js';
import { listAndWatch } from '../api/watch.js';
import type { SyncContext } from '../cluster/sync-context.js';
import { childController, SerialQueue } from '../async/waiting.js';
import { constraintKindOf, constraintResource, POLICY_KINDS, TEMPLATE_KIND } from './kinds.js';

/** Limits the cache, because a hub's worker holds it for a server that a tenant chose. Real use is far below this. */
const MAX_BYTES = 64 * 2 ** 20;

interface KindCache {
  /** The watch is restarted when this value changes. */
  identity: string;
  controller: AbortController;
  /** Undefined until the first listing has finished. */
  objects?: Map<string, LiveObject>;
  /** The size of `objects` as JSON. */
  bytes: number;
  error?: unknown;
}

/**
 * Caches every Gatekeeper object in the cluster through watches. It may lag, so a write first reads the live object.
 */
export class PolicyCache {
  private readonly byKind = new Map<string, KindCache>();
  private readonly listings = new SerialQueue();

  constructor(
    private readonly context: SyncContext,
    private readonly changed: () => void,
  ) {}

  /** Watches the Gatekeeper kinds that are served, and the constraint kind of each template seen so far. */
  watchKinds(discovery: Discovery | undefined): void {
    const wanted = new Map<string, { resource: Resource; identity: string }>();
    for (const key of POLICY_KINDS.keys()) {
      const resource = discovery?.resources.get(key);
      if (resource) wanted.set(key, { resource, identity: resource.apiVersion });
    }
    for (const template of wanted.has(TEMPLATE_KIND) ? this.ofKind(TEMPLATE_KIND) : []) {
      const kind = constraintKindOf(template);
      if (kind?.toLowerCase() !== template.metadata.name) continue;
      const resource = constraintResource(kind);
      // The identity includes `status.created`, so a watch that is backing off restarts as soon as its CRD exists.
      const identity = `${template.metadata.uid}/${(template.status as { created?: boolean } | undefined)?.created}`;
      wanted.set(kindKey(groupKindOf(resource)), { resource, identity });
    }
    for (const [key, kindCache] of this.byKind) {
      if (wanted.get(key)?.identity === kindCache.identity) continue;
      kindCache.controller.abort();
      this.byKind.delete(key);
    }
    for (const [key, { resource, identity }] of wanted) {
      if (!this.byKind.has(key)) this.byKind.set(key, this.start(resource, identity));
    }
  }

  get complete(): boolean {
    return [...this.byKind.values()].every((kindCache) => kindCache.objects);
  }

  /** The error of a watch that is currently failing, if any. */
  get error(): unknown {
    return [...this.byKind.values()].find((kindCache) => kindCache.error)?.error;
  }

  get(ref: ObjectRef): LiveObject | undefined {
    return this.byKind.get(kindKey(groupKindOf(ref)))?.objects?.get(refKey(ref));
  }

  ofKind(key: string): LiveObject[] {
    return [...(this.byKind.get(key)?.objects?.values() ?? [])];
  }

  /** Returns every object sorted by key, so that a report is the same after a restart. */
  all(): LiveObject[] {
    const entries = [...this.byKind.values()].flatMap((kindCache) => [...(kindCache.objects ?? [])]);
    return entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, object]) => object);
  }

  private start(resource: Resource, identity: string): KindCache {
    const kindCache: KindCache = { identity, bytes: 0, controller: childController(this.context.signal) };
    void listAndWatch(
      { client: this.context.client, resource, listings: this.listings, signal: kindCache.controller.signal },
      {
        replace: async (listed) => {
          const objects = new Map<string, LiveObject>();
          let bytes = 0;
          for await (const object of listed) {
            this.checkSizeLimit(kindCache, (bytes += sizeOf(object)));
            objects.set(objectKey(object), object);
          }
          Object.assign(kindCache, { objects, bytes });
          this.changed();
        },
        update: (object, deleted) => {
          const key = objectKey(object);
          const bytes = kindCache.bytes - sizeOf(kindCache.objects?.get(key)) + (deleted ? 0 : sizeOf(object));
          this.checkSizeLimit(kindCache, bytes);
          kindCache.bytes = bytes;
          if (deleted) kindCache.objects?.delete(key);
          else kindCache.objects?.set(key, object);
          this.changed();
        },
        health: (error) => {
          if (error || kindCache.error) this.changed();
          kindCache.error = error;
        },
      },
    );
    return kindCache;
  }

  private checkSizeLimit(kindCache: KindCache, bytes: number): void {
    let total = bytes;
    for (const other of this.byKind.values()) if (other !== kindCache) total += other.bytes;
    if (total > MAX_BYTES) throw new Error(`The cluster's Gatekeeper objects exceed ${MAX_BYTES / 2 ** 20} MB`);
  }
}

function sizeOf(object: LiveObject | undefined): number {
  return object ? JSON.stringify(object).length : 0;
}
