import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { ViolationsModule } from '@gatehouse/violations';
import { EvaluationRunner } from './evaluation-runner.js';
import { EvaluationService } from './evaluation.service.js';
import { ImpactPlanner } from './impact/impact-planner.js';
import { ImpactService } from './impact/impact.service.js';
import { SliceEvaluator } from './impact/slice-evaluator.js';
import { ManifestReviewer } from './review/manifest-reviewer.js';
import { Sweeper } from './sweeper.js';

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
