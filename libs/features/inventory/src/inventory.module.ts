import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { InventoryIntake } from './inventory-intake.js';
import { InventoryReader } from './inventory-reader.js';
import { InventoryStore } from './inventory-store.js';
import { InventoryService } from './inventory.service.js';
import { SnapshotService } from './snapshot.service.js';

const providers = [InventoryIntake, InventoryReader, InventoryService, InventoryStore, SnapshotService];

@Module({ imports: [FleetModule], providers, exports: providers })
export class InventoryModule {}
