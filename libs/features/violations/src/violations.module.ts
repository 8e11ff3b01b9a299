import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { AuditLogService } from './gatekeeper-audit/audit-log.service.js';
import { AuditIntake } from './gatekeeper-audit/audit-report.service.js';
import { Auditor } from './inventory-evaluation/inventory-evaluator.job.js';
import { Judge } from './policies/policy-evaluator.service.js';
import { ComplianceReader } from './queries/compliance-states.reader.js';
import { ComplianceService } from './queries/compliance.reader.js';
import { Trend } from './queries/trend.reader.js';
import { ViolationExport } from './queries/violation-export.reader.js';
import { ViolationGroups } from './queries/violation-groups.reader.js';
import { ViolationStats } from './queries/violation-stats.reader.js';
import { ViolationReader } from './queries/violation.reader.js';
import { Tallies } from './records/fleet-counts.store.js';
import { NameLists } from './records/name-index.store.js';
import { Retention } from './records/violation-retention.job.js';
import { ViolationStore } from './records/violation.store.js';
import { ViolationsListener } from './violations.listener.js';

const shared = [AuditIntake, Judge, ViolationStats, ViolationStore];
const queries = [ComplianceReader, ComplianceService, Trend, ViolationExport, ViolationGroups, ViolationReader];

@Module({
  imports: [EventsModule, ClustersModule, InventoryModule],
  providers: [...shared, ...queries, AuditLogService, Auditor, NameLists, Retention, Tallies, ViolationsListener],
  exports: shared,
})
export class ViolationsModule {}
