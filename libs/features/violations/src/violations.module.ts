import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { AuditIntake } from './intake/audit-intake.js';
import { AuditLogService } from './intake/audit-log.service.js';
import { Auditor } from './intake/auditor.js';
import { NameLists } from './ledger/name-lists.js';
import { Retention } from './ledger/retention.js';
import { Tallies } from './ledger/tallies.js';
import { ViolationStore } from './ledger/violation-store.js';
import { Judge } from './policies/judge.js';
import { ComplianceReader } from './queries/compliance-reader.js';
import { ComplianceService } from './queries/compliance.service.js';
import { Trend } from './queries/trend.js';
import { ViolationExport } from './queries/violation-export.js';
import { ViolationGroups } from './queries/violation-groups.js';
import { ViolationReader } from './queries/violation-reader.js';
import { ViolationStats } from './queries/violation-stats.js';
import { ViolationsListener } from './violations.listener.js';

const shared = [AuditIntake, Judge, ViolationStats, ViolationStore];
const queries = [ComplianceReader, ComplianceService, Trend, ViolationExport, ViolationGroups, ViolationReader];

@Module({
  imports: [EventsModule, ClustersModule, InventoryModule],
  providers: [...shared, ...queries, AuditLogService, Auditor, NameLists, Retention, Tallies, ViolationsListener],
  exports: shared,
})
export class ViolationsModule {}
