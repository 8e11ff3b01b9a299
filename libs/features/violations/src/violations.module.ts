import { Module } from '@nestjs/common';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { InventoryModule } from '@gatehouse/inventory';
import { CheckMetrics } from './inventory-evaluation/checks/check-metrics.service.js';
import { CheckScheduleJob } from './inventory-evaluation/checks/check-schedule.job.js';
import { ClusterCheck } from './inventory-evaluation/checks/cluster-check.service.js';
import { AuditLogService } from './gatekeeper-audit/audit-log.service.js';
import { AuditReportService } from './gatekeeper-audit/audit-report.service.js';
import { InventoryEvaluator } from './inventory-evaluation/inventory-evaluator.job.js';
import { PolicyEvaluator } from './policies/policy-evaluator.service.js';
import { ComplianceStatesReader } from './queries/compliance-states.reader.js';
import { ComplianceReader } from './queries/compliance.reader.js';
import { TenantMetricsReader } from './queries/tenant-metrics.reader.js';
import { TrendReader } from './queries/trend.reader.js';
import { ViolationExportReader } from './queries/violation-export.reader.js';
import { ViolationGroupsReader } from './queries/violation-groups.reader.js';
import { ViolationStatsReader } from './queries/violation-stats.reader.js';
import { ViolationReader } from './queries/violation.reader.js';
import { FleetCountsJob } from './records/fleet-counts.job.js';
import { NameIndexJob } from './records/name-index.job.js';
import { ViolationRetentionJob } from './records/violation-retention.job.js';
import { ViolationStore } from './records/violation.store.js';
import { ViolationsListener } from './violations.listener.js';

const shared = [AuditReportService, PolicyEvaluator, ViolationStatsReader, ViolationStore];
const queries = [
  ComplianceStatesReader,
  ComplianceReader,
  TenantMetricsReader,
  TrendReader,
  ViolationExportReader,
  ViolationGroupsReader,
  ViolationReader,
];

@Module({
  imports: [EventsModule, ClustersModule, InventoryModule],
  providers: [
    ...shared,
    ...queries,
    AuditLogService,
    CheckMetrics,
    CheckScheduleJob,
    ClusterCheck,
    InventoryEvaluator,
    NameIndexJob,
    ViolationRetentionJob,
    FleetCountsJob,
    ViolationsListener,
  ],
  exports: shared,
})
export class ViolationsModule {}
