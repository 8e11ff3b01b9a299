import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { PoliciesModule } from '@gatehouse/policies';
import { ViolationsModule } from '@gatehouse/violations';
import { DesiredStates } from './desired-states.js';
import { DirectConnections } from './direct-connections.js';
import { FleetWatch } from './fleet-watch.js';
import { PolicyImport } from './policy-import.js';
import { StatusIntake } from './status-intake.js';
import { SyncReader } from './sync-reader.js';

@Module({
  imports: [EventsModule, PoliciesModule, FleetModule, InventoryModule, ViolationsModule],
  providers: [DesiredStates, DirectConnections, FleetWatch, PolicyImport, StatusIntake, SyncReader],
})
export class SyncModule {}
