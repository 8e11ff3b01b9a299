import { objectKey } from '@gatehouse/protocol';
import { hasStatus, type LiveObject } from '../api/client.js';
import { listAndWatch, type WatchOptions } from '../api/watch.js';
import { childController, SerialQueue } from '../async/waiting.js';
import type { SyncContext } from './sync-context.js';

/** Limits each list, because a hub's worker holds it for a server that a tenant chose. Real use is far below this. */
const MAX_BYTES = 16 * 2 ** 20;

/** Keeps an excerpt of each object of one kind current, where the credentials may or may not allow reading it. */
export class WatchedList<Item> {
  /** The error of a watch that is failing for another reason than a missing permission. */
  error?: unknown;
  private forbidden = false;
  private excerpts?: Map<string, Item>;
  private size = { bytes: 0 };
  private readonly controller: AbortController;

  constructor(
    { client, signal }: SyncContext,
    scope: Pick<WatchOptions, 'resource' | 'namespace' | 'labelSelector'>,
    /** Returns undefined for an object that is of no interest. */
    private readonly excerptOf: (object: LiveObject) => Item | undefined,
    changed: () => void,
  ) {
    this.controller = childController(signal);
    void listAndWatch(
      { ...scope, client, listings: new SerialQueue(), signal: this.controller.signal },
      {
        replace: async (listed) => {
          const excerpts = new Map<string, Item>();
          const size = { bytes: 0 };
          for await (const object of listed) this.store(excerpts, size, object, false);
          Object.assign(this, { excerpts, size });
          changed();
        },
        update: (object, deleted) => {
          if (this.excerpts) this.store(this.excerpts, this.size, object, deleted);
          changed();
        },
        health: (error) => {
          this.forbidden = hasStatus(error, 403);
          this.error = this.forbidden ? undefined : error;
          changed();
        },
      },
    );
  }

  /** True once the objects have been listed, or the listing was forbidden. */
  get answered(): boolean {
    return this.forbidden || this.excerpts !== undefined;
  }

  /** The excerpts, sorted by their objects' keys. Undefined while they cannot be read. */
  get items(): Item[] | undefined {
    if (this.forbidden || !this.excerpts) return undefined;
    return [...this.excerpts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, item]) => item);
  }

  stop(): void {
    this.controller.abort();
  }

  private store(excerpts: Map<string, Item>, size: { bytes: number }, object: LiveObject, deleted: boolean): void {
    const key = objectKey(object);
    const item = deleted ? undefined : this.excerptOf(object);
    const sizeOf = (excerpt: Item | undefined): number => (excerpt ? key.length + JSON.stringify(excerpt).length : 0);
    const bytes = size.bytes - sizeOf(excerpts.get(key)) + sizeOf(item);
    if (bytes > MAX_BYTES) throw new Error(`The cluster's ${object.kind} objects exceed ${MAX_BYTES / 2 ** 20} MB`);
    size.bytes = bytes;
    if (item) excerpts.set(key, item);
    else excerpts.delete(key);
  }
}
