import { Module } from '@nestjs/common';
import { AssignmentsModule } from '@gatehouse/assignments';
import { ClustersModule } from '@gatehouse/clusters';
import { EvaluationsModule } from '@gatehouse/evaluations';
import { EventsModule } from '@gatehouse/events';
import { BasisCheckJob } from './basis-check.job.js';
import { BundleCleanupJob } from './bundle-cleanup.job.js';
import { ChangeChecks } from './change-checks.service.js';
import { ChangeDetailsReader } from './change-details.reader.js';
import { ChangeLog } from './change-log.service.js';
import { ChangeListener } from './change.listener.js';
import { ChangeReader } from './change.reader.js';
import { ChangeService } from './change.service.js';
import { ReviewService } from './review.service.js';

const exported = [ChangeChecks, ChangeLog, ChangeReader, ChangeService, ReviewService];

@Module({
  imports: [EventsModule, ClustersModule, EvaluationsModule, AssignmentsModule],
  providers: [...exported, BasisCheckJob, BundleCleanupJob, ChangeDetailsReader, ChangeListener],
  exports: exported,
})
export class ChangesModule {}
