import { z } from 'zod';
import { anyOf, Count, named, Reference } from '@gatehouse/api';
import { ResourceRef, WorkloadRef } from '@gatehouse/inventory';
import { ConstraintRef, EnforcementAction, resourceFilter, UnknownCause } from '@gatehouse/violations';
import { ImpactCounts } from '../evaluation.schema.js';
import { ENTRY_TYPES } from './impact-entries.js';

const ImpactType = named(
  'ImpactType',
  z.enum(ENTRY_TYPES).describe("NEW, RESOLVED and UNCHANGED are violations; DENIED is a workload's next Pod."),
);

export const PatchOperation = named(
  'PatchOperation',
  z.object({ op: z.string(), path: z.string(), value: z.unknown().optional() }).describe('Of a JSON Patch.'),
);

export const ImpactEntry = named(
  'ImpactEntry',
  z.object({
    id: z.string(),
    type: ImpactType,
    cluster: z.string(),
    constraint: ConstraintRef.nullable(),
    resource: ResourceRef,
    workload: WorkloadRef,
    message: z.string(),
    enforcementAction: EnforcementAction.nullable(),
    previousAction: EnforcementAction.nullable().describe("Today's, for a violation that exists today."),
    alreadyDenied: z
      .boolean()
      .optional()
      .describe('For DENIED: whether the constraints that the change can affect deny it today as well.'),
    cause: UnknownCause.optional().describe('For UNKNOWN.'),
    mutators: z.array(z.string()).optional().describe('For MUTATED.'),
    patch: z.array(PatchOperation).optional().describe('For MUTATED.'),
  }),
);
export type ImpactEntry = z.infer<typeof ImpactEntry>;

export const ImpactEntryDetail = named(
  'ImpactEntryDetail',
  ImpactEntry.extend({
    yaml: z.string().nullable().describe('The object as it is held now; null if it has gone.'),
    diff: z
      .string()
      .nullable()
      .describe('For MUTATED: the hunks of a unified diff of its YAML. Null if the object has changed since.'),
  }),
);
export type ImpactEntryDetail = z.infer<typeof ImpactEntryDetail>;

export const ImpactFilter = named(
  'ImpactFilter',
  z.strictObject({
    types: anyOf(ImpactType),
    clusters: anyOf(Reference),
    constraints: anyOf(Reference).describe('By name.'),
    ...resourceFilter,
  }),
);
export type ImpactFilter = z.infer<typeof ImpactFilter>;

export const ImpactGrouping = named(
  'ImpactGrouping',
  z.enum(['CLUSTER', 'NAMESPACE', 'CONSTRAINT', 'WORKLOAD', 'KIND']),
);
export type ImpactGrouping = z.infer<typeof ImpactGrouping>;

export const ImpactGroup = named(
  'ImpactGroup',
  ImpactCounts.omit({ newDenials: true, newlyDeniedWorkloads: true })
    .extend({
      cluster: z.string().optional(),
      namespace: z.string().optional(),
      constraint: ConstraintRef.optional().describe('Null for mutations, which belong to no constraint.'),
      workload: WorkloadRef.optional(),
      kind: z.string().optional(),
    })
    .describe('Besides the counts, only the fields that it is grouped by are set.'),
);
export type ImpactGroup = z.infer<typeof ImpactGroup>;

export const ClusterImpact = named(
  'ClusterImpact',
  ImpactCounts.extend({
    cluster: z.string(),
    objects: Count,
    inventoryAt: z.date().nullable().describe('When its inventory was last known to be true. Null if none is held.'),
    stale: z.boolean(),
    gaps: z.array(z.string()).describe('Why part of it could not be judged.'),
  }),
);
export type ClusterImpact = z.infer<typeof ClusterImpact>;
