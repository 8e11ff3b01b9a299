import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { ViolationsModule } from '@gatehouse/violations';
import { EvaluationJob } from './evaluation.job.js';
import { EvaluationService } from './evaluation.service.js';
import { ImpactRetentionJob } from './impact-retention.job.js';
import { ImpactPlanner } from './impact/impact-planner.service.js';
import { ImpactReader } from './impact/impact.reader.js';
import { SliceEvaluator } from './impact/slice-evaluator.service.js';
import { ReviewService } from './review/review.service.js';

@Module({
  imports: [EventsModule, ClustersModule, InventoryModule, ViolationsModule],
  providers: [
    ImpactRetentionJob,
    EvaluationJob,
    EvaluationService,
    ImpactPlanner,
    ImpactReader,
    ReviewService,
    SliceEvaluator,
  ],
  exports: [EvaluationService],
})
export class EvaluationsModule {}
