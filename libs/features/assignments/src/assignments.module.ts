import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { AssignmentListener } from './assignment.listener.js';
import { Placer } from './assignment.service.js';

@Module({ imports: [EventsModule, FleetModule], providers: [Placer, AssignmentListener], exports: [Placer] })
export class AssignmentsModule {}
