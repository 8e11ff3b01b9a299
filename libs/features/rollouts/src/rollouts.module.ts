import { Module } from '@nestjs/common';
import { AssignmentsModule } from '@gatehouse/assignments';
import { ChangesModule } from '@gatehouse/changes';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { HistoryReader } from './assignment-history.reader.js';
import { ReleaseReader } from './release.reader.js';
import { RolloutDriver } from './rollout.job.js';
import { RolloutListener } from './rollout.listener.js';
import { RolloutService } from './rollout.service.js';

@Module({
  imports: [EventsModule, FleetModule, ViolationsModule, AssignmentsModule, ChangesModule],
  providers: [HistoryReader, ReleaseReader, RolloutDriver, RolloutListener, RolloutService],
  exports: [RolloutService],
})
export class RolloutsModule {}
