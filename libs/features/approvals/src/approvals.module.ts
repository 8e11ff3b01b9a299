import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { RuleService } from './approval-rule.service.js';

@Module({ imports: [EventsModule], providers: [RuleService] })
export class ApprovalsModule {}
