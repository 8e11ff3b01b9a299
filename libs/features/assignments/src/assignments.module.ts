import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { AssignmentListener } from './assignment.listener.js';
import { AssignmentService } from './assignment.service.js';

@Module({
  imports: [EventsModule, ClustersModule],
  providers: [AssignmentService, AssignmentListener],
  exports: [AssignmentService],
})
export class AssignmentsModule {}
