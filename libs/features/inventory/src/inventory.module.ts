import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryBatchService } from './inventory-batch.service.js';
import { InventoryObjectsReader } from './inventory-objects.reader.js';
import { InventoryListener } from './inventory.listener.js';
import { InventoryReader } from './inventory.reader.js';
import { InventoryStore } from './inventory.store.js';
import { SnapshotService } from './snapshot.service.js';

const providers = [InventoryBatchService, InventoryObjectsReader, InventoryReader, InventoryStore, SnapshotService];

@Module({ imports: [EventsModule, ClustersModule], providers: [...providers, InventoryListener], exports: providers })
export class InventoryModule {}
