import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { ApprovalRuleService } from './approval-rule.service.js';

@Module({ imports: [EventsModule], providers: [ApprovalRuleService] })
export class ApprovalsModule {}
