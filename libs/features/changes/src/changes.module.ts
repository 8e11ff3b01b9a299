import { Module } from '@nestjs/common';
import { RuleService } from '@gatehouse/approvals';
import { Placer } from '@gatehouse/assignments';
import { FleetModule } from '@gatehouse/clusters';
import { EvaluationsModule } from '@gatehouse/evaluations';
import { EventsModule } from '@gatehouse/events';
import { ExemptionRequests, ExemptionsModule } from '@gatehouse/exemptions';
import { HistoryReader, ReleaseReader, RolloutDriver, RolloutService } from '@gatehouse/rollouts';
import { ViolationsModule } from '@gatehouse/violations';
import { ChangeChecks } from './change-checks.service.js';
import { ChangeDetails } from './change-details.reader.js';
import { ChangeLog } from './change-log.service.js';
import { ChangeReader } from './change.reader.js';
import { ChangeService } from './change.service.js';
import { ReviewService } from './review.service.js';

const shared = [ChangeReader, ChangeService, ExemptionRequests, ReviewService, RolloutDriver];

@Module({
  imports: [EventsModule, FleetModule, EvaluationsModule, ExemptionsModule, ViolationsModule],
  providers: [
    ...shared,
    ChangeChecks,
    ChangeDetails,
    ChangeLog,
    Placer,
    HistoryReader,
    ReleaseReader,
    RolloutService,
    RuleService,
  ],
  exports: shared,
})
export class ChangesModule {}
