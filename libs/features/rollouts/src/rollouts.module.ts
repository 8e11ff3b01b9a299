import { Module } from '@nestjs/common';
import { AssignmentsModule } from '@gatehouse/assignments';
import { ChangesModule } from '@gatehouse/changes';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { AssignmentHistoryReader } from './assignment-history.reader.js';
import { ReleaseReader } from './release.reader.js';
import { RolloutJob } from './rollout.job.js';
import { RolloutListener } from './rollout.listener.js';
import { RolloutService } from './rollout.service.js';

@Module({
  imports: [EventsModule, ClustersModule, ViolationsModule, AssignmentsModule, ChangesModule],
  providers: [AssignmentHistoryReader, ReleaseReader, RolloutJob, RolloutListener, RolloutService],
  exports: [RolloutService],
})
export class RolloutsModule {}
