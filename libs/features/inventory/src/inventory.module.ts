import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryIntake } from './inventory-batch.service.js';
import { InventoryReader } from './inventory-objects.reader.js';
import { InventoryListener } from './inventory.listener.js';
import { InventoryService } from './inventory.reader.js';
import { InventoryStore } from './inventory.store.js';
import { SnapshotService } from './snapshot.service.js';

const providers = [InventoryIntake, InventoryReader, InventoryService, InventoryStore, SnapshotService];

@Module({ imports: [EventsModule, ClustersModule], providers: [...providers, InventoryListener], exports: providers })
export class InventoryModule {}
