import { z } from 'zod';
import { anyOf, Count, named } from '@gatehouse/api';
import { ResourceRef } from '@gatehouse/inventory';
import {
  clusterFilter,
  ClusterRef,
  constraintFilter,
  ConstraintRef,
  EnforcedConstraintRef,
  TrendDay,
  UnknownCause,
} from './violation.schema.js';

const ComplianceStatus = named(
  'ComplianceStatus',
  z
    .enum(['COMPLIANT', 'VIOLATED', 'UNKNOWN'])
    .describe('COMPLIANT takes a whole and recent answer that found nothing.'),
);

const violations = { openViolations: Count, exemptedViolations: Count };
const objects = {
  objects: Count.describe('Evaluated ones.'),
  compliantObjects: Count.describe(
    'With no open violation and no unknown verdict, on a cluster that has constraints, is not stale and lacks no release.',
  ),
  compliance: z
    .number()
    .nullable()
    .describe(
      'Their share, from 0 to 1. Null with no objects, and for a cluster with no constraint or a withheld release.',
    ),
};
const clusterCounts = named(
  'ClusterCounts',
  z.object({ total: Count, compliant: Count, violated: Count, unknown: Count }),
);

export const Compliance = named(
  'Compliance',
  z
    .object({
      cluster: ClusterRef,
      constraint: EnforcedConstraintRef,
      status: ComplianceStatus,
      reason: z.string().nullable().describe('Why our own answer is not whole or not recent.'),
      ...violations,
      unknownObjects: Count,
      evaluatedTotal: Count.nullable().describe('Counted as Gatekeeper counts. Null unless our evaluation is whole.'),
      auditTotal: Count.nullable().describe("Gatekeeper's `totalViolations`."),
      auditedAt: z.date().nullable(),
      agrees: z.boolean().nullable().describe('Whether the two totals are equal. Null unless both are known.'),
      truncated: z.boolean().describe('Gatekeeper counts more violations than are listed.'),
      stale: z.boolean(),
    })
    .describe('How one cluster stands with one constraint.'),
);
export type Compliance = z.infer<typeof Compliance>;

export const ClusterCompliance = named(
  'ClusterCompliance',
  z.object({
    cluster: ClusterRef,
    status: ComplianceStatus,
    reason: z.string().nullable().describe('Why it is UNKNOWN or, if it is VIOLATED, why it may have more violations.'),
    ...violations,
    ...objects,
    violatedConstraints: Count,
    unknownConstraints: Count,
    truncatedConstraints: Count,
    disagreeingConstraints: Count.describe("Those whose total differs from Gatekeeper's."),
    stale: z.boolean(),
    evaluating: z.boolean().describe('Newer policies or inventory are waiting to be evaluated.'),
    evaluatedAt: z.date().nullable(),
  }),
);
export type ClusterCompliance = z.infer<typeof ClusterCompliance>;

export const ConstraintCompliance = named(
  'ConstraintCompliance',
  z.object({ constraint: EnforcedConstraintRef, status: ComplianceStatus, ...violations, clusters: clusterCounts }),
);
export type ConstraintCompliance = z.infer<typeof ConstraintCompliance>;

export const Overview = named(
  'Overview',
  z.object({
    ...violations,
    openByAction: named('ActionCounts', z.object({ deny: Count, warn: Count, dryrun: Count })),
    ...objects,
    clusters: clusterCounts,
    staleClusters: Count,
    withheldClusters: Count.describe('Those from which a release is withheld.'),
    clustersWithoutConstraints: Count,
    evaluatingClusters: Count,
    truncatedClusters: Count,
    disagreeingClusters: Count,
    trend: z.array(TrendDay),
    worstClusters: z.array(ClusterCompliance).describe('The ten with the most open violations.'),
    worstConstraints: z.array(ConstraintCompliance).describe('Likewise.'),
  }),
);
export type Overview = z.infer<typeof Overview>;

export const UnknownVerdict = named(
  'UnknownVerdict',
  z.object({
    cluster: ClusterRef,
    constraint: ConstraintRef,
    resource: ResourceRef,
    cause: UnknownCause,
    message: z.string(),
  }),
);
export type UnknownVerdict = z.infer<typeof UnknownVerdict>;

const statuses = anyOf(ComplianceStatus);

export const ScopeFilter = named('ScopeFilter', z.strictObject({ ...clusterFilter, ...constraintFilter }));
export type ScopeFilter = z.infer<typeof ScopeFilter>;

export const ClusterComplianceFilter = named(
  'ClusterComplianceFilter',
  z.strictObject({
    ...clusterFilter,
    statuses,
    incomplete: z.boolean().optional().describe('Whether it has a `reason`.'),
  }),
);
export type ClusterComplianceFilter = z.infer<typeof ClusterComplianceFilter>;

export const ComplianceFilter = named(
  'ComplianceFilter',
  ScopeFilter.extend({ statuses, agrees: z.boolean().optional(), truncated: z.boolean().optional() }),
);
export type ComplianceFilter = z.infer<typeof ComplianceFilter>;
