import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { ViolationsModule } from '@gatehouse/violations';
import { EvaluationRunner } from './evaluation.job.js';
import { EvaluationService } from './evaluation.service.js';
import { Sweeper } from './impact-retention.job.js';
import { ImpactPlanner } from './impact/impact-planner.service.js';
import { ImpactService } from './impact/impact.reader.js';
import { SliceEvaluator } from './impact/slice-evaluator.service.js';
import { ManifestReviewer } from './review/review.service.js';

@Module({
  imports: [EventsModule, ClustersModule, InventoryModule, ViolationsModule],
  providers: [
    Sweeper,
    EvaluationRunner,
    EvaluationService,
    ImpactPlanner,
    ImpactService,
    ManifestReviewer,
    SliceEvaluator,
  ],
  exports: [EvaluationService],
})
export class EvaluationsModule {}
