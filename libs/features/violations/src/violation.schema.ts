import { z } from 'zod';
import { anyOf, Count, Instant, Labels, named, Reference } from '@gatehouse/api';
import { SelectorText } from '@gatehouse/clusters';
import { ACTIONS } from '@gatehouse/gatekeeper';
import { NamespaceFilter, ResourceRef, WorkloadRef } from '@gatehouse/inventory';
import { STATES } from './records/violation-record.js';

export const EnforcementAction = named('EnforcementAction', z.enum(ACTIONS));
const ViolationStateSchema = named('ViolationState', z.enum(STATES));

export const ClusterRef = named('ClusterRef', z.object({ name: z.string(), labels: Labels }));
export const ConstraintRef = named('ConstraintRef', z.object({ kind: z.string(), name: z.string() }));
export const EnforcedConstraintRef = named(
  'EnforcedConstraint',
  ConstraintRef.extend({ policySets: z.array(z.string()).describe("Empty for someone else's constraint.") }),
);

export const UnknownCause = named(
  'UnknownCause',
  z.enum(['timeout', 'memory', 'external-data', 'missing-namespace', 'missing-inventory', 'error']),
);

export const Violation = named(
  'Violation',
  z.object({
    id: z.string(),
    state: ViolationStateSchema,
    message: z.string(),
    enforcementAction: EnforcementAction,
    cluster: ClusterRef,
    constraint: EnforcedConstraintRef,
    resource: ResourceRef,
    workload: WorkloadRef,
    sources: z
      .array(named('ViolationSource', z.enum(['AUDIT', 'EVALUATION'])))
      .describe("Gatekeeper's audit, our evaluation of inventory, or both."),
    exemption: Count.nullable().describe('The number of the exemption that hides it.'),
    stale: z.boolean().describe('Its cluster has been silent for too long.'),
    truncated: z.boolean().describe('Its constraint has more violations on this cluster than are known.'),
    firstSeenAt: z.date(),
    violatingSince: z
      .date()
      .describe('Since when its object has violated its constraint without a break, whatever the message.'),
    lastSeenAt: z.date(),
    resolvedAt: z.date().nullable(),
  }),
);
export type Violation = z.infer<typeof Violation>;

export const clusterFilter = { clusters: anyOf(Reference), clusterSelector: SelectorText.optional() };
export const constraintFilter = {
  policySets: anyOf(Reference),
  constraints: anyOf(Reference).describe('By name.'),
  constraintKinds: anyOf(Reference),
};
export const resourceFilter = {
  kinds: anyOf(Reference).describe("The resource's."),
  namespaces: NamespaceFilter,
  workloads: anyOf(Reference).describe('As `Deployment/web`. Takes in its Pods.'),
  enforcementActions: anyOf(EnforcementAction),
  search: Reference.optional().describe('Part of the message, in any case.'),
  nameSearch: Reference.optional().describe("Part of the resource's name."),
};

export const ViolationFilter = named(
  'ViolationFilter',
  z.strictObject({
    ...clusterFilter,
    ...constraintFilter,
    ...resourceFilter,
    states: anyOf(ViolationStateSchema).describe('OPEN unless given; RESOLVED if a time of resolving is.'),
    exemptions: anyOf(Count).describe('By number. The state is then EXEMPTED unless given.'),
    firstSeenAfter: Instant.optional().describe('At or after.'),
    firstSeenBefore: Instant.optional(),
    resolvedAfter: Instant.optional().describe('At or after.'),
    resolvedBefore: Instant.optional(),
  }),
);
export type ViolationFilter = z.infer<typeof ViolationFilter>;

export const Grouping = named(
  'ViolationGrouping',
  z.enum([
    'CLUSTER',
    'CLUSTER_LABEL',
    'POLICY_SET',
    'CONSTRAINT',
    'KIND',
    'NAMESPACE',
    'WORKLOAD',
    'ENFORCEMENT_ACTION',
    'STATE',
    'DAY',
    'MESSAGE',
  ]),
);
export type Grouping = z.infer<typeof Grouping>;

export const ViolationGroup = named(
  'ViolationGroup',
  z
    .object({
      count: Count,
      cluster: z.string().optional(),
      clusterLabel: z.string().optional().describe('Empty for the clusters that lack the label.'),
      policySet: z.string().optional().describe("Empty for someone else's constraints."),
      constraint: ConstraintRef.optional(),
      kind: z.string().optional(),
      namespace: z.string().optional(),
      workload: WorkloadRef.optional(),
      enforcementAction: EnforcementAction.optional(),
      state: ViolationStateSchema.optional(),
      day: z.string().optional().describe('Of first sight, in UTC.'),
      message: z.string().optional(),
    })
    .describe('Only the fields that it is grouped by are set.'),
);
export type ViolationGroup = z.infer<typeof ViolationGroup>;

export const TrendDay = named(
  'TrendDay',
  z.object({
    day: z.string().describe('Such as 2026-01-31, in UTC.'),
    open: Count.describe('At its end.'),
    opened: Count,
    resolved: Count,
    compliance: z
      .number()
      .nullable()
      .describe(
        'The share of objects that were compliant. Null with no objects, or under a filter on more than clusters.',
      ),
  }),
);
export type TrendDay = z.infer<typeof TrendDay>;

export const ViolationChanges = named(
  'ViolationChanges',
  z.object({
    totalCount: Count.describe('How many opened, were resolved or changed otherwise.'),
    violations: z.array(Violation).describe('The newest 100 of them.'),
  }),
);
export type ViolationChanges = z.infer<typeof ViolationChanges>;

export const AuditLogReceipt = named(
  'AuditLogReceipt',
  z.object({
    runs: Count.describe('Audit runs that the lines belong to.'),
    completeRuns: Count.describe('Those with both their first and their last line.'),
    violations: Count.describe('Lines that report one.'),
    ignoredLines: Count,
    opened: Count,
    resolved: Count,
  }),
);
export type AuditLogReceipt = z.infer<typeof AuditLogReceipt>;
