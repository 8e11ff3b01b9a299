import { z } from 'zod';
import { groupKindSchema, objectSchema } from './objects.js';

/** A batch holds at most this many upserts and deletes together. */
export const MAX_BATCH_CHANGES = 1000;

/** No request of an agent is larger than this once decompressed. */
export const MAX_REPORT_BYTES = 16 * 1024 * 1024;

const revisionSchema = z.int().min(0);

export const inventoryIndexSchema = z.object({
  /** Starts at 0, and rises with every change to the cluster's stored inventory. */
  revision: revisionSchema,
  /** `contentHash` by `objectKey`, of all that the hub holds. */
  hashes: z.record(z.string(), z.string()),
});
export type InventoryIndex = z.infer<typeof inventoryIndexSchema>;

export const kindStatusSchema = groupKindSchema.extend({
  /**
   * - LISTING: more is to come.
   * - COMPLETE: with this batch the hub holds exactly the cluster's objects (none, if it does not serve the kind).
   * - UNREADABLE: `message` says why. What the hub holds of the kind may be out of date.
   */
  state: z.enum(['LISTING', 'COMPLETE', 'UNREADABLE']),
  message: z.string().optional(),
});
export type KindStatus = z.infer<typeof kindStatusSchema>;

/**
 * Applied whole, and only on the revision that it names. So a batch that comes twice, late, or after the hub was
 * restored changes nothing, and its sender starts again from the index.
 */
export const inventoryBatchSchema = z.object({
  revision: revisionSchema,
  /** Sanitized. A key appears once in a batch. */
  upserts: z.array(objectSchema).max(MAX_BATCH_CHANGES),
  /** By `objectKey`. The sender also deletes the objects of kinds that are no longer wanted. */
  deletes: z.array(z.string()).max(MAX_BATCH_CHANGES),
  /** Every kind that is collected, with `*` resolved. Absent: as last reported. */
  kinds: z.array(kindStatusSchema).optional(),
});
export type InventoryBatch = z.infer<typeof inventoryBatchSchema>;

export const inventoryReceiptSchema = z.object({
  accepted: z.boolean(),
  /** The hub's revision now. */
  revision: revisionSchema,
});
export type InventoryReceipt = z.infer<typeof inventoryReceiptSchema>;
