import { z } from 'zod';
import { MEBIBYTE, Reference, tenantApi } from '@gatehouse/api';
import { decodeText } from '@gatehouse/base';
import { Cluster, LabelKey } from '@gatehouse/clusters';
import {
  ClusterCompliance,
  ClusterComplianceFilter,
  Compliance,
  ComplianceFilter,
  ConstraintCompliance,
  Overview,
  ScopeFilter,
  UnknownVerdict,
} from './compliance.schema.js';
import { AuditLogService } from './gatekeeper-audit/audit-log.service.js';
import { ComplianceReader } from './queries/compliance.reader.js';
import { METRICS_TYPE, TenantMetricsReader } from './queries/tenant-metrics.reader.js';
import { TrendReader } from './queries/trend.reader.js';
import { EXPORT_TYPES, type ExportFormat, ViolationExportReader } from './queries/violation-export.reader.js';
import { ViolationGroupsReader } from './queries/violation-groups.reader.js';
import { ViolationReader } from './queries/violation.reader.js';
import { TREND_DAYS } from './records/violation-retention.job.js';
import {
  AuditLogReceipt,
  clusterFilter,
  Grouping,
  TrendDay,
  Violation,
  ViolationChanges,
  ViolationFilter,
  ViolationGroup,
} from './violation.schema.js';

const TAG = 'Violations';
const reads = tenantApi(ViolationReader, TAG);
const compliance = tenantApi(ComplianceReader, 'Compliance');
const days = z.int32().min(1).max(TREND_DAYS).default(30).describe('How many days, up to today.');

export const violationsApi = [
  reads.list(
    'violations',
    'GET violations',
    { summary: "The fleet's violations, newest first.", filter: ViolationFilter, output: Violation },
    (violations, actor, { filter, page }) => violations.list(actor, filter, page),
  ),
  reads.query(
    'violation',
    'GET violations/:id',
    { summary: 'A violation.', input: { id: Reference }, output: Violation },
    (violations, actor, { id }) => violations.get(actor, id),
  ),
  reads.subscription(
    'violationsChanged',
    {
      summary: 'Violations as they open, change and are resolved: in any state, unless the filter names some.',
      input: { filter: ViolationFilter.prefault({}) },
      output: ViolationChanges,
    },
    (violations, actor, { filter }, { signal }) => violations.follow(actor, filter, signal),
  ),
  tenantApi(ViolationGroupsReader, TAG).list(
    'violationGroups',
    'GET violations/groups',
    {
      summary: 'Violations counted by group, largest first.',
      input: {
        by: z.array(Grouping).min(1).max(4).describe('WORKLOAD rolls Pods up to their owner, within a namespace.'),
        label: LabelKey.optional().describe('The key of the label, for CLUSTER_LABEL.'),
      },
      filter: ViolationFilter,
      output: ViolationGroup,
    },
    (groups, actor, input) => groups.list(actor, input),
  ),
  tenantApi(TrendReader, TAG).list(
    'violationTrend',
    'GET violations/trend',
    {
      summary: 'Open violations day by day, oldest first.',
      input: { days },
      filter: ViolationFilter,
      output: TrendDay,
    },
    (trend, actor, input) => trend.list(actor, input.days, input.filter, input.page),
  ),
  tenantApi(ViolationExportReader, TAG).download(
    'exportViolations',
    'GET violations/export',
    {
      summary: 'All the violations that a filter picks, streamed as CSV, JSON Lines, PolicyReports or OpenReports.',
      input: { format: z.enum(Object.keys(EXPORT_TYPES) as ExportFormat[]).default('csv'), ...ViolationFilter.shape },
      produces: [...new Set(Object.values(EXPORT_TYPES))],
    },
    (exports, actor, { format, ...filter }) => exports.download(actor, format, filter),
  ),
  tenantApi(TenantMetricsReader, TAG).download(
    'tenantMetrics',
    'GET metrics',
    {
      summary: "The tenant's violations by cluster and constraint, for Prometheus to scrape.",
      input: ScopeFilter.shape,
      produces: [METRICS_TYPE],
    },
    (metrics, actor, filter) => metrics.scrape(actor, filter),
  ),
  tenantApi(AuditLogService, TAG).mutation(
    'uploadAuditLog',
    'POST clusters/:cluster/audit-log',
    {
      summary: "Takes in the log of Gatekeeper's audit Pod, or files of its disk export.",
      access: 'admin',
      input: { cluster: Reference, lines: z.string().describe('One JSON object a line.') },
      output: AuditLogReceipt,
      document: (body) => ({ lines: decodeText(body) }),
      bodyLimit: 128 * MEBIBYTE,
    },
    (logs, actor, { cluster, lines }) => logs.upload(actor, cluster, lines),
  ),
  compliance.query(
    'overview',
    'GET overview',
    { summary: 'The fleet at a glance.', input: { ...clusterFilter, days }, output: Overview },
    (service, actor, input) => service.overview(actor, input),
  ),
  compliance.list(
    'compliance',
    'GET compliance',
    {
      summary: "How each cluster stands with each constraint, and whether our count agrees with Gatekeeper's.",
      filter: ComplianceFilter,
      output: Compliance,
    },
    (service, actor, { filter, page }) => service.pairs(actor, filter, page),
  ),
  compliance.list(
    'clusterCompliance',
    'GET compliance/clusters',
    { summary: 'Compliance by cluster, worst first.', filter: ClusterComplianceFilter, output: ClusterCompliance },
    (service, actor, { filter, page }) => service.clusters(actor, filter, page),
  ),
  compliance.list(
    'constraintCompliance',
    'GET compliance/constraints',
    { summary: 'Compliance by constraint, worst first.', filter: ScopeFilter, output: ConstraintCompliance },
    (service, actor, { filter, page }) => service.constraints(actor, filter, page),
  ),
  compliance.list(
    'unknownVerdicts',
    'GET compliance/unknown-verdicts',
    {
      summary: 'The objects on which a constraint could not be judged, and why.',
      filter: ScopeFilter,
      output: UnknownVerdict,
    },
    (service, actor, { filter, page }) => service.unknownVerdicts(actor, filter, page),
  ),
  compliance.relation(
    Cluster,
    'compliance',
    { summary: 'How it stands with its constraints.', output: ClusterCompliance.nullable() },
    (service, actor, clusters) =>
      service.ofClusters(
        actor,
        (clusters as Cluster[]).map(({ id }) => id),
      ),
  ),
];
