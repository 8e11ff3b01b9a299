import { z } from 'zod';
import { anyOf, Count, named, Reference } from '@gatehouse/api';

export const ResourceRef = named(
  'ResourceRef',
  z.object({
    apiVersion: z.string(),
    kind: z.string(),
    namespace: z.string().describe('Empty for a cluster-scoped object.'),
    name: z.string(),
  }),
);

export const WorkloadRef = named(
  'WorkloadRef',
  z
    .object({ kind: z.string(), name: z.string() })
    .describe("The workload that owns an object, such as a Pod's Deployment; otherwise the object itself."),
);
export type WorkloadRef = z.infer<typeof WorkloadRef>;

export function workloadRef(workload: string): WorkloadRef {
  const slash = workload.indexOf('/');
  return { kind: workload.slice(0, slash), name: workload.slice(slash + 1) };
}

export const SnapshotReceipt = named(
  'SnapshotReceipt',
  z.object({
    revision: Count,
    objects: Count.describe('How many are held now.'),
    added: Count,
    changed: Count,
    removed: Count,
    skipped: Count.describe("Objects of kinds that the cluster's settings leave out."),
  }),
);
export type SnapshotReceipt = z.infer<typeof SnapshotReceipt>;

export const Inventory = named(
  'Inventory',
  z.object({
    revision: Count,
    objects: Count,
    asOf: z.date().nullable().describe('When it was last known to be true. Null while none is held.'),
    kinds: z.array(
      named(
        'InventoryKind',
        z.object({
          group: z.string(),
          kind: z.string(),
          objects: Count,
          state: named('InventoryKindState', z.enum(['LISTING', 'COMPLETE', 'UNREADABLE'])),
          message: z.string().optional(),
        }),
      ),
    ),
  }),
);
export type Inventory = z.infer<typeof Inventory>;

export const InventoryItem = named(
  'InventoryItem',
  z.object({ key: z.string().describe('`group/Kind/namespace/name`'), resource: ResourceRef, workload: WorkloadRef }),
);
export type InventoryItem = z.infer<typeof InventoryItem>;

export const InventoryObject = named(
  'InventoryObject',
  InventoryItem.extend({ object: z.record(z.string(), z.unknown()), yaml: z.string() }),
);
export type InventoryObject = z.infer<typeof InventoryObject>;

export const NamespaceFilter = anyOf(
  z
    .string()
    .max(512)
    .refine((pattern) => !pattern.slice(1, -1).includes('*'), '* may stand only in front of a name or behind it'),
).describe('Names, or globs such as `shop-*` and `*-prod`. An empty one stands for cluster-scoped resources.');

export const InventoryFilter = named(
  'InventoryFilter',
  z.strictObject({
    kinds: anyOf(Reference),
    namespaces: NamespaceFilter,
    search: Reference.optional().describe('Part of the name.'),
  }),
);
export type InventoryFilter = z.infer<typeof InventoryFilter>;
