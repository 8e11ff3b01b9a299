import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { findCluster, markSeen, updateStatus } from '@gatehouse/clusters';
import { conflict, notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import { isCollected } from './cluster-with-inventory.js';
import { INVENTORY_CHANGED, SNAPSHOT_STORED } from './inventory.events.js';
import type { SnapshotReceipt } from './inventory.schema.js';
import { InventoryStore } from './inventory.store.js';
import { parseUpload } from './snapshot-parser.service.js';
import { splitKey, storable } from './stored-object.js';

@Injectable()
export class SnapshotService {
  constructor(
    private readonly db: Database,
    private readonly store: InventoryStore,
    private readonly domainEvents: DomainEvents,
  ) {}

  async replace(actor: Actor, name: string, manifests: string): Promise<SnapshotReceipt> {
    const cluster = await this.db.inTenant(actor.tenantId, (tx) => findCluster(tx, name));
    requireSnapshots(name, cluster);
    const { objects, policies, clusterScopedKinds } = await parseUpload(manifests);
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const inventory = await this.store.lock(tx, cluster.id);
      if (!inventory) throw notFound('cluster', name);
      requireSnapshots(name, inventory);
      const upserts = objects.filter(({ key }) => isCollected(inventory, splitKey(key)));
      const known = await this.store.hashes(tx, cluster.id);
      const delta = await this.store.apply(tx, inventory, known, { upserts, deletes: [...known.keys()], kinds: [] });
      await updateStatus(tx, cluster.id, {
        clusterScopedKinds: clusterScopedKinds.map(storable),
      });
      await markSeen(tx, cluster.id);
      await this.domainEvents.emit(tx, SNAPSHOT_STORED, { clusterId: cluster.id, policies });
      // The Config counts even when its kind is not kept.
      await this.domainEvents.emit(tx, INVENTORY_CHANGED, { clusterId: cluster.id });
      return { ...delta, objects: known.size + delta.added - delta.removed, skipped: objects.length - upserts.length };
    });
  }
}

function requireSnapshots(name: string, cluster: { connection: string; inventoryEnabled: boolean }): void {
  if (cluster.connection !== 'snapshot') {
    throw conflict(`"${name}" has the connection "${cluster.connection}", so it sends its inventory itself.`);
  }
  if (!cluster.inventoryEnabled) throw conflict(`Inventory is switched off for "${name}".`);
}
