import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryIntake } from './inventory-intake.js';
import { InventoryReader } from './inventory-reader.js';
import { InventoryStore } from './inventory-store.js';
import { InventoryListener } from './inventory.listener.js';
import { InventoryService } from './inventory.service.js';
import { SnapshotService } from './snapshot.service.js';

const providers = [InventoryIntake, InventoryReader, InventoryService, InventoryStore, SnapshotService];

@Module({ imports: [EventsModule, ClustersModule], providers: [...providers, InventoryListener], exports: providers })
export class InventoryModule {}
