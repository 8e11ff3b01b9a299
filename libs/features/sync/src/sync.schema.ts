import { z } from 'zod';
import { anyOf, Instant, named, Reference } from '@gatehouse/api';
import { Verification } from '@gatehouse/clusters';
import { objectStatusSchema } from '@gatehouse/protocol';

const ObjectState = named('ObjectSyncState', z.enum(objectStatusSchema.shape.state.options));

export const SyncedObject = named(
  'SyncedObject',
  z.object({
    kind: z.string(),
    name: z.string(),
    policySets: z.array(z.string()).describe('Empty for one that is no longer desired.'),
    origin: z.string().nullable().describe('The mutator of several shapes that it was rendered from.'),
    state: ObjectState,
    verification: Verification.nullable().describe('On a snapshot cluster, where it counts as CONFIRMED unseen.'),
    message: z.string().nullable(),
  }),
);
export type SyncedObject = z.infer<typeof SyncedObject>;

export const SyncedObjectFilter = named('SyncedObjectFilter', z.strictObject({ states: anyOf(ObjectState) }));
export type SyncedObjectFilter = z.infer<typeof SyncedObjectFilter>;

export const DesiredStateText = named(
  'DesiredState',
  z.object({ digest: z.string(), yaml: z.string().describe('The manifests in apply order, exemptions folded in.') }),
);
export type DesiredStateText = z.infer<typeof DesiredStateText>;

export const ForeignPolicy = named('ForeignPolicy', z.object({ kind: z.string(), name: z.string(), yaml: z.string() }));

export const Drift = named(
  'Drift',
  z.object({
    cluster: z.string(),
    kind: z.string(),
    name: z.string(),
    type: named('DriftType', z.enum(['MODIFIED', 'DELETED'])),
    paths: z.array(z.string()).describe('The fields that differed.'),
    manager: z.string().nullable().describe('The field manager that wrote last, such as `kubectl-edit`.'),
    repaired: z.boolean(),
    detectedAt: z.date(),
  }),
);
export type Drift = z.infer<typeof Drift>;

export const DriftFilter = named(
  'DriftFilter',
  z.strictObject({ clusters: anyOf(Reference), repaired: z.boolean().optional(), since: Instant.optional() }),
);
export type DriftFilter = z.infer<typeof DriftFilter>;
