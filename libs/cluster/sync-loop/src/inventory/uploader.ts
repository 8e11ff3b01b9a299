import { messageOf, pause } from '@gatehouse/base';
import {
  contentHash,
  type InventoryIndex,
  kindKey,
  type KindStatus,
  type KubeObject,
  MAX_BATCH_CHANGES,
  objectKey,
  sanitize,
} from '@gatehouse/protocol';
import type { SyncContext } from '../cluster/sync-context.js';
import { Backoff, SerialQueue } from '../async/waiting.js';

const BATCH_BYTES = 2 ** 20;
/** Changes wait this many milliseconds, so that later ones can join the same batch. */
const BATCH_DELAY = 1000;
/** A quiet cluster sends an empty batch this often, and so learns if the hub was restored from a backup. */
const EMPTY_BATCH_INTERVAL = 30 * 60_000;

/** Tracks the hash of each object that the hub has stored, and sends the hub the differences. */
export class Uploader {
  /** The hashes that the hub will have once everything queued is sent, by kind and then by object key. */
  private readonly hashes = new Map<string, Map<string, string>>();
  private readonly kinds = new Map<string, KindStatus>();
  private readonly sends = new SerialQueue();
  /** The changes to send, by object key. An undefined value is a deletion. */
  private queued = new Map<string, KubeObject | undefined>();
  private queuedBytes = 0;
  private sentKinds?: string;
  private sentAt = 0;
  private revision: number;
  private sendScheduled = false;

  /**
   * `diverged` is called when the hub rejects a batch. The hashes are then wrong, and this uploader must be replaced.
   */
  constructor(
    private readonly context: SyncContext,
    index: InventoryIndex,
    private readonly diverged: () => void,
  ) {
    this.revision = index.revision;
    for (const key in index.hashes) this.hashesOf(key.split('/', 2).join('/')).set(key, index.hashes[key] ?? '');
  }

  knownKinds(): string[] {
    return [...new Set([...this.hashes.keys(), ...this.kinds.keys()])];
  }

  /** Queues the object if it has changed. Like `remove`, it waits only when a full batch must be sent first. */
  async put(kind: string, live: KubeObject): Promise<void> {
    const object = sanitize(live);
    const [key, hash] = [objectKey(object), contentHash(object)];
    if (this.hashesOf(kind).get(key) === hash) return;
    await this.flushIfFull();
    this.hashesOf(kind).set(key, hash);
    this.queuedBytes += JSON.stringify(object).length;
    this.queued.set(key, object);
    this.sendSoon();
  }

  async remove(kind: string, key: string): Promise<void> {
    await this.flushIfFull();
    if (this.hashesOf(kind).delete(key)) this.queued.set(key, undefined);
    this.sendSoon();
  }

  /** Makes the hub's objects of a kind exactly these. Nothing is removed unless the listing reaches its end. */
  async replace(kind: string, objects: AsyncIterable<KubeObject> | KubeObject[]): Promise<void> {
    const unseen = new Set(this.hashesOf(kind).keys());
    for await (const object of objects) {
      unseen.delete(objectKey(object));
      await this.put(kind, object);
    }
    for (const key of unseen) await this.remove(kind, key);
  }

  async drop(kind: string): Promise<void> {
    this.kinds.delete(kind);
    await this.replace(kind, []);
    this.hashes.delete(kind);
    this.sendSoon();
  }

  setStatus(status: KindStatus): void {
    this.kinds.set(kindKey(status), status);
    this.sendSoon();
  }

  private hashesOf(kind: string): Map<string, string> {
    const hashes = this.hashes.get(kind) ?? new Map<string, string>();
    this.hashes.set(kind, hashes);
    return hashes;
  }

  private async flushIfFull(): Promise<void> {
    const isFull = (): boolean => this.queued.size >= MAX_BATCH_CHANGES || this.queuedBytes >= BATCH_BYTES;
    while (isFull()) await this.sends.run(async () => void (isFull() && (await this.send())));
  }

  private sendSoon(): void {
    if (this.sendScheduled) return;
    this.sendScheduled = true;
    void pause(BATCH_DELAY, this.context.signal).then(() =>
      this.sends.run(() => {
        this.sendScheduled = false;
        return this.send();
      }),
    );
  }

  private async send(): Promise<void> {
    const { hub, log, signal } = this.context;
    const changes = [...this.queued];
    this.queued = new Map();
    this.queuedBytes = 0;
    const kinds = [...this.kinds.values()];
    const kindsHash = contentHash(kinds);
    if (changes.length === 0 && kindsHash === this.sentKinds && Date.now() - this.sentAt < EMPTY_BATCH_INTERVAL) return;
    const batch = {
      revision: this.revision,
      upserts: changes.flatMap(([, object]) => object ?? []),
      deletes: changes.flatMap(([key, object]) => (object ? [] : key)),
      kinds: kindsHash === this.sentKinds ? undefined : kinds,
    };
    const backoff = new Backoff(500, 30_000);
    while (!signal.aborted) {
      try {
        const receipt = await hub.sendInventory(batch, signal);
        if (!receipt.accepted) return this.diverged();
        this.revision = receipt.revision;
        this.sentKinds = kindsHash;
        this.sentAt = Date.now();
        return;
      } catch (error) {
        if (!signal.aborted) log.warn({ reason: messageOf(error) }, 'The hub did not take an inventory batch');
        await pause(backoff.next(error), signal);
      }
    }
  }
}
