import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { EvaluationsModule } from '@gatehouse/evaluations';
import { EventsModule } from '@gatehouse/events';
import { ExemptionsModule } from '@gatehouse/exemptions';
import { ViolationsModule } from '@gatehouse/violations';
import { ChangeChecks } from './change-checks.js';
import { ChangeDetails } from './change-details.js';
import { ChangeLog } from './change-log.js';
import { ChangeReader } from './change-reader.js';
import { ChangeService } from './change.service.js';
import { ExemptionRequests } from './exemption-requests.js';
import { Placer } from './placement/placer.js';
import { HistoryReader } from './releases/history-reader.js';
import { ReleaseReader } from './releases/release-reader.js';
import { RolloutDriver } from './releases/rollout-driver.js';
import { RolloutService } from './releases/rollout.service.js';
import { ReviewService } from './review.service.js';
import { RuleService } from './rules/rule.service.js';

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
