import { Module } from '@nestjs/common';
import { AssignmentsModule } from '@gatehouse/assignments';
import { ChangesModule } from '@gatehouse/changes';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { AssignmentHistoryReader } from './assignment-history.reader.js';
import { PlanReader } from './plan.reader.js';
import { ReleaseReader } from './release.reader.js';
import { RollbackService } from './rollback.service.js';
import { RolloutJob } from './rollout.job.js';
import { RolloutListener } from './rollout.listener.js';
import { RolloutService } from './rollout.service.js';
import { WaveImpactService } from './wave-impact.service.js';

@Module({
  imports: [EventsModule, ClustersModule, ViolationsModule, AssignmentsModule, ChangesModule],
  providers: [
    AssignmentHistoryReader,
    ReleaseReader,
    RolloutJob,
    RolloutListener,
    RolloutService,
    PlanReader,
    RollbackService,
    WaveImpactService,
  ],
  exports: [RolloutService],
})
export class RolloutsModule {}
