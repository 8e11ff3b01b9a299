import { Injectable } from '@nestjs/common';
import { CLUSTER_REGISTERED, CLUSTER_REMOVED, INVENTORY_SETTINGS_CHANGED } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { InventoryStore } from './inventory.store.js';

@Injectable()
export class InventoryListener {
  constructor(private readonly store: InventoryStore) {}

  @OnEvent(CLUSTER_REGISTERED, { order: 10 })
  createInventory(tx: Tx, { id }: { id: number }): Promise<void> {
    return this.store.create(tx, id);
  }

  @OnEvent(INVENTORY_SETTINGS_CHANGED, { order: 10 })
  dropUnwantedKinds(tx: Tx, { id }: { id: number }): Promise<void> {
    return this.store.dropUnwanted(tx, id);
  }

  @OnEvent(CLUSTER_REMOVED, { order: 10 })
  deleteInventory(tx: Tx, { id }: { id: number }): Promise<void> {
    return this.store.delete(tx, id);
  }
}
