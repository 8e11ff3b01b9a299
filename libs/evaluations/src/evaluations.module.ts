import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/fleet';
import { InventoryModule } from '@gatehouse/inventory';
import { ViolationsModule } from '@gatehouse/violations';
import { BundleSweeper } from './bundle-sweeper.js';
import { EvaluationRunner } from './evaluation-runner.js';
import { EvaluationService } from './evaluation.service.js';
import { ImpactPlanner } from './impact/impact-planner.js';
import { ImpactService } from './impact/impact.service.js';
import { SliceEvaluator } from './impact/slice-evaluator.js';
import { ReviewService } from './review/review.service.js';

@Module({
  imports: [FleetModule, InventoryModule, ViolationsModule],
  providers: [
    BundleSweeper,
    EvaluationRunner,
    EvaluationService,
    ImpactPlanner,
    ImpactService,
    ReviewService,
    SliceEvaluator,
  ],
  exports: [EvaluationService],
})
export class EvaluationsModule {}
