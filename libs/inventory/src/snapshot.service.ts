import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Piscina } from 'piscina';
import { Database } from '@gatehouse/database';
import { InputError, type Problem } from '@gatehouse/engine';
import { findCluster, markSeen } from '@gatehouse/fleet';
import { conflict, invalid, notFound, packageFile, tooLarge, type Actor } from '@gatehouse/platform';
import { isCollected } from './cluster-facts.js';
import { InventoryStore } from './inventory-store.js';
import type { SnapshotReceipt } from './inventory.schema.js';
import { readSnapshot, type Snapshot } from './snapshot.js';
import { splitKey, storable } from './stored-object.js';

/** Up to here, reading takes a few milliseconds, which is less than starting a thread. */
const INLINE_BYTES = 64 * 1024;
/** A List is read whole, at many times its size. This much fits the thread's heap, and a process of 3 GiB. */
export const MAX_SNAPSHOT_BYTES = 128 * 1024 * 1024;

@Injectable()
export class SnapshotService implements OnApplicationShutdown {
  private thread?: Piscina<Uint8Array, Snapshot | Problem[]>;

  constructor(
    private readonly db: Database,
    private readonly store: InventoryStore,
  ) {}

  async onApplicationShutdown(): Promise<void> {
    await this.thread?.destroy();
  }

  async replace(actor: Actor, name: string, manifests: string): Promise<SnapshotReceipt> {
    const cluster = await this.db.inTenant(actor.tenantId, (tx) => findCluster(tx, name));
    requireSnapshots(name, cluster);
    const { objects, foreignContext, clusterScopedKinds } = await this.read(manifests);
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const inventory = await this.store.lock(tx, cluster.id);
      if (!inventory) throw notFound('cluster', name);
      requireSnapshots(name, inventory);
      const upserts = objects.filter(({ key }) => isCollected(inventory, splitKey(key)));
      const known = await this.store.hashes(tx, cluster.id);
      const delta = await this.store.apply(tx, inventory, known, { upserts, deletes: [...known.keys()], kinds: [] });
      await tx.clusterStatus.updateMany({
        where: { clusterId: cluster.id },
        data: { foreignContext: JSON.stringify(foreignContext), clusterScopedKinds: clusterScopedKinds.map(storable) },
      });
      await markSeen(tx, cluster.id);
      // The Config counts even when its kind is not kept.
      await this.store.changed.run(tx, cluster.id);
      return { ...delta, objects: known.size + delta.added - delta.removed, skipped: objects.length - upserts.length };
    });
  }

  private async read(text: string): Promise<Snapshot> {
    const bytes = new TextEncoder().encode(text);
    const result = bytes.length <= INLINE_BYTES ? readSnapshot(bytes) : await this.readInThread(bytes);
    if (Array.isArray(result)) throw invalid(new InputError(result).message, result);
    return result;
  }

  private async readInThread(bytes: Uint8Array<ArrayBuffer>): Promise<Snapshot | Problem[]> {
    this.thread ??= new Piscina({
      filename: packageFile('dist/threads/snapshot.js'),
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: 5000,
      resourceLimits: { maxOldGenerationSizeMb: 1024 },
    });
    try {
      return await this.thread.run(bytes, { transferList: [bytes.buffer] });
    } catch (error) {
      if ((error as { code?: string }).code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      throw tooLarge('The snapshot needs too much memory to read. Export fewer kinds, or connect an agent.');
    }
  }
}

function requireSnapshots(name: string, cluster: { connection: string; inventoryEnabled: boolean }): void {
  if (cluster.connection !== 'snapshot') {
    throw conflict(`"${name}" has the connection "${cluster.connection}", so it sends its inventory itself.`);
  }
  if (!cluster.inventoryEnabled) throw conflict(`Inventory is switched off for "${name}".`);
}
