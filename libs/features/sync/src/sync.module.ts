import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { PoliciesModule } from '@gatehouse/policies';
import { ViolationsModule } from '@gatehouse/violations';
import { FleetWatch } from './cluster-watch.job.js';
import { DesiredStates } from './desired-state.reader.js';
import { DirectConnections } from './direct-connections.job.js';
import { PolicyImport } from './policy-import.service.js';
import { StatusIntake } from './status-report.service.js';
import { SyncReader } from './sync.reader.js';

@Module({
  imports: [EventsModule, PoliciesModule, FleetModule, InventoryModule, ViolationsModule],
  providers: [DesiredStates, DirectConnections, FleetWatch, PolicyImport, StatusIntake, SyncReader],
})
export class SyncModule {}
