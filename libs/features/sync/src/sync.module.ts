import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { PoliciesModule } from '@gatehouse/policies';
import { ViolationsModule } from '@gatehouse/violations';
import { ClusterWatchJob } from './cluster-watch.job.js';
import { DesiredStateReader } from './desired-state.reader.js';
import { DirectConnectionsJob } from './direct-connections.job.js';
import { PolicyImportService } from './policy-import.service.js';
import { ReassignmentJob } from './reassignment.job.js';
import { SnapshotListener } from './snapshot.listener.js';
import { StatusReportService } from './status-report.service.js';
import { SyncReader } from './sync.reader.js';

@Module({
  imports: [EventsModule, PoliciesModule, ClustersModule, InventoryModule, ViolationsModule],
  providers: [
    DesiredStateReader,
    DirectConnectionsJob,
    ClusterWatchJob,
    PolicyImportService,
    ReassignmentJob,
    SnapshotListener,
    StatusReportService,
    SyncReader,
  ],
})
export class SyncModule {}
