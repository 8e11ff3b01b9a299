import { groupKindOf, kindKey, objectKey, type ObjectRef, refKey } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import type { Discovery, Resource } from '../api/discover.js';
import { listAndWatch } from '../api/watch.js';
import type { Context } from '../cluster/sync-context.js';
import { childScope, Turns } from '../async/waiting.js';
import { constraintKindOf, constraintResource, POLICY_KINDS, TEMPLATE_KIND } from './kinds.js';

/** Far above any real use. A hub's worker holds these for a server that a tenant chose. */
const MAX_BYTES = 64 * 2 ** 20;

interface View {
  /** The watch starts afresh when this changes. */
  identity: string;
  scope: AbortController;
  /** Undefined until listed. */
  objects?: Map<string, LiveObject>;
  /** Of `objects`, as JSON. */
  bytes: number;
  error?: unknown;
}

/** Every Gatekeeper object of the cluster, kept current by watches. It may lag, so nothing is written on its word. */
export class Observer {
  private readonly views = new Map<string, View>();
  private readonly listings = new Turns();

  constructor(
    private readonly context: Context,
    private readonly changed: () => void,
  ) {}

  /** Watches the Gatekeeper kinds that are served, and the constraint kind of each template seen so far. */
  follow(discovery: Discovery | undefined): void {
    const wanted = new Map<string, { resource: Resource; identity: string }>();
    for (const key of POLICY_KINDS.keys()) {
      const resource = discovery?.resources.get(key);
      if (resource) wanted.set(key, { resource, identity: resource.apiVersion });
    }
    for (const template of wanted.has(TEMPLATE_KIND) ? this.ofKind(TEMPLATE_KIND) : []) {
      const kind = constraintKindOf(template);
      if (kind?.toLowerCase() !== template.metadata.name) continue;
      const resource = constraintResource(kind);
      // A watch that has been backing off from a missing CRD should not sleep through its arrival.
      const identity = `${template.metadata.uid}/${(template.status as { created?: boolean } | undefined)?.created}`;
      wanted.set(kindKey(groupKindOf(resource)), { resource, identity });
    }
    for (const [key, view] of this.views) {
      if (wanted.get(key)?.identity === view.identity) continue;
      view.scope.abort();
      this.views.delete(key);
    }
    for (const [key, { resource, identity }] of wanted) {
      if (!this.views.has(key)) this.views.set(key, this.start(resource, identity));
    }
  }

  get complete(): boolean {
    return [...this.views.values()].every((view) => view.objects);
  }

  /** Why some kind cannot be followed at present. */
  get error(): unknown {
    return [...this.views.values()].find((view) => view.error)?.error;
  }

  get(ref: ObjectRef): LiveObject | undefined {
    return this.views.get(kindKey(groupKindOf(ref)))?.objects?.get(refKey(ref));
  }

  ofKind(key: string): LiveObject[] {
    return [...(this.views.get(key)?.objects?.values() ?? [])];
  }

  /** Sorted, so that a report is the same after a restart. */
  all(): LiveObject[] {
    const entries = [...this.views.values()].flatMap((view) => [...(view.objects ?? [])]);
    return entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, object]) => object);
  }

  private start(resource: Resource, identity: string): View {
    const view: View = { identity, bytes: 0, scope: childScope(this.context.signal) };
    void listAndWatch(
      { client: this.context.client, resource, listings: this.listings, signal: view.scope.signal },
      {
        replace: async (listed) => {
          const objects = new Map<string, LiveObject>();
          let bytes = 0;
          for await (const object of listed) {
            this.checkRoom(view, (bytes += sizeOf(object)));
            objects.set(objectKey(object), object);
          }
          Object.assign(view, { objects, bytes });
          this.changed();
        },
        update: (object, deleted) => {
          const key = objectKey(object);
          const bytes = view.bytes - sizeOf(view.objects?.get(key)) + (deleted ? 0 : sizeOf(object));
          this.checkRoom(view, bytes);
          view.bytes = bytes;
          if (deleted) view.objects?.delete(key);
          else view.objects?.set(key, object);
          this.changed();
        },
        health: (error) => {
          if (error || view.error) this.changed();
          view.error = error;
        },
      },
    );
    return view;
  }

  private checkRoom(view: View, bytes: number): void {
    let total = bytes;
    for (const other of this.views.values()) if (other !== view) total += other.bytes;
    if (total > MAX_BYTES) throw new Error(`The cluster's Gatekeeper objects exceed ${MAX_BYTES / 2 ** 20} MB`);
  }
}

function sizeOf(object: LiveObject | undefined): number {
  return object ? JSON.stringify(object).length : 0;
}
