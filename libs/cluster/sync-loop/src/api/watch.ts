import { pause } from '@gatehouse/base';
import { Backoff, type SerialQueue } from '../async/waiting.js';
import { KubeError, hasStatus, type KubeClient, type LiveObject } from './client.js';
import { collectionPath, type Resource } from './discover.js';
import { OversizedError } from './http.js';

const PAGE_SIZE = 250;

/**
 * Receives the objects of one kind. Nothing more is read until a returned promise resolves, so a slow watcher applies
 * backpressure to the API server.
 */
export interface Watcher {
  /** Called with every object, at the start and whenever events were missed. A kind that is not served has none. */
  replace(objects: AsyncIterable<LiveObject>): Promise<void>;
  update(object: LiveObject, deleted: boolean): Promise<void> | void;
  /** Called with each error, and with undefined when the watch is current again. */
  health(error: unknown): void;
}

export interface WatchOptions {
  client: KubeClient;
  resource: Resource;
  /** Without these, every object of the kind is watched. */
  namespace?: string;
  labelSelector?: string;
  /** Watches share this queue, so that only one page of a listing is in memory at a time. */
  listings: SerialQueue;
  signal: AbortSignal;
}

interface ListPage {
  metadata: { continue?: string; resourceVersion: string };
  items: LiveObject[] | null;
}

type WatchEvent =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: LiveObject }
  | { type: 'ERROR'; object: { code: number; message: string } };

/** Keeps a watcher current until the signal aborts. Never rejects. */
export async function listAndWatch(options: WatchOptions, watcher: Watcher): Promise<void> {
  const { signal } = options;
  const backoff = new Backoff(250, 30_000);
  const position: { version?: string } = {};
  while (!signal.aborted) {
    const started = Date.now();
    let failure: unknown;
    try {
      if (!position.version) await options.listings.run(() => watcher.replace(list(options, position)));
      if (position.version) await watch(options, position, watcher);
      else watcher.health(undefined);
    } catch (error) {
      if (signal.aborted) return;
      failure = error;
      // 410: the version has been compacted away. 504: it is ahead of a restored cluster. 404: the kind is gone.
      const mustRelist = hasStatus(error, 404, 410, 504);
      if (mustRelist) position.version = undefined;
      if (!hasStatus(error, 404, 410)) watcher.health(error);
    }
    if (position.version && Date.now() - started > 10_000) backoff.reset();
    await pause(backoff.next(failure), signal);
  }
}

async function* list(options: WatchOptions, position: { version?: string }): AsyncGenerator<LiveObject> {
  const { client, resource, namespace, labelSelector, signal } = options;
  const { apiVersion, kind } = resource;
  let limit = PAGE_SIZE;
  let next: string | undefined;
  for (;;) {
    let page: ListPage;
    try {
      page = await client.request<ListPage>({
        path: collectionPath(resource, namespace),
        query: { limit, continue: next, labelSelector },
        signal,
      });
    } catch (error) {
      if (hasStatus(error, 404) && !next) return;
      if (!(error instanceof OversizedError) || limit === 1) throw error;
      limit = Math.ceil(limit / 10);
      continue;
    }
    // The items of a built-in kind's list do not name their kind.
    for (const item of page.items ?? []) yield Object.assign(item, { apiVersion, kind });
    next = page.metadata.continue;
    if (!next) {
      position.version = page.metadata.resourceVersion;
      return;
    }
  }
}

async function watch(options: WatchOptions, position: { version?: string }, watcher: Watcher): Promise<void> {
  const { client, resource, namespace, labelSelector, signal } = options;
  // The server ends the watch by then, so a longer silence means that the connection is dead.
  const timeoutSeconds = Math.round(120 + Math.random() * 120);
  const query = { watch: 'true', allowWatchBookmarks: 'true', resourceVersion: position.version, timeoutSeconds };
  const request = { path: collectionPath(resource, namespace), query: { ...query, labelSelector }, signal };
  const opened = (): void => watcher.health(undefined);
  for await (const event of client.stream<WatchEvent>(request, (timeoutSeconds + 15) * 1000, opened)) {
    if (event.type === 'ERROR') throw new KubeError(event.object.code, String(event.object.message));
    if (event.type !== 'BOOKMARK') await watcher.update(event.object, event.type === 'DELETED');
    position.version = event.object.metadata.resourceVersion;
  }
}
