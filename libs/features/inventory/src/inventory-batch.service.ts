import { Injectable } from '@nestjs/common';
import type { AgentIdentity } from '@gatehouse/api';
import { notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import type { InventoryBatch, InventoryIndex, InventoryReceipt } from '@gatehouse/protocol';
import { InventoryStore } from './inventory.store.js';
import { storable, toIncomingObject } from './stored-object.js';

/** The hub's end of the inventory protocol, for agents and direct connections alike. */
@Injectable()
export class InventoryBatchService {
  constructor(
    private readonly db: Database,
    private readonly store: InventoryStore,
  ) {}

  index({ tenantId, clusterId }: AgentIdentity): Promise<InventoryIndex> {
    return this.db.inTenant(tenantId, async (tx) => {
      const inventory = await this.store.lock(tx, clusterId);
      if (!inventory) throw notFound('cluster', clusterId);
      return { revision: inventory.revision, hashes: Object.fromEntries(await this.store.hashes(tx, clusterId)) };
    });
  }

  receive({ tenantId, clusterId }: AgentIdentity, batch: InventoryBatch): Promise<InventoryReceipt> {
    const edit = {
      upserts: batch.upserts.map(toIncomingObject),
      deletes: batch.deletes.map(storable),
      kinds: batch.kinds,
    };
    return this.db.inTenant(tenantId, async (tx) => {
      const inventory = await this.store.lock(tx, clusterId);
      if (!inventory) throw notFound('cluster', clusterId);
      if (inventory.revision !== batch.revision || !inventory.inventoryEnabled) {
        return { accepted: false, revision: inventory.revision };
      }
      const known = await this.store.hashes(tx, clusterId, [...edit.upserts.map(({ key }) => key), ...edit.deletes]);
      const { revision } = await this.store.apply(tx, inventory, known, edit);
      return { accepted: true, revision };
    });
  }
}
