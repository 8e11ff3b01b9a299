import { z } from 'zod';
import { groupKindSchema, objectSchema } from './objects.js';

/** A batch holds at most this many upserts and deletes together. */
export const MAX_BATCH_CHANGES = 1000;

/** No request of an agent is larger than this once decompressed. */
export const MAX_REPORT_BYTES = 16 * 1024 * 1024;

const revisionSchema = z.int().min(0);

export const inventoryIndexSchema = z.object({
  /** The revision starts at 0, and increases with every change to the cluster's stored inventory. */
  revision: revisionSchema,
  /** The `contentHash` of every object that the hub has stored, by `objectKey`. */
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
 * The hub applies a batch atomically, and only if `revision` is its current one. A batch that arrives twice, late, or
 * after the hub was restored changes nothing, and the sender starts again from the index.
 */
export const inventoryBatchSchema = z.object({
  revision: revisionSchema,
  /** Objects that have passed through `sanitize`. An object key appears at most once in a batch. */
  upserts: z.array(objectSchema).max(MAX_BATCH_CHANGES),
  /** The `objectKey`s to delete, including those of kinds that are no longer collected. */
  deletes: z.array(z.string()).max(MAX_BATCH_CHANGES),
  /** Every kind that is collected, with `*` resolved. Absent if unchanged since the last batch. */
  kinds: z.array(kindStatusSchema).optional(),
});
export type InventoryBatch = z.infer<typeof inventoryBatchSchema>;

export const inventoryReceiptSchema = z.object({
  accepted: z.boolean(),
  /** The hub's current revision. */
  revision: revisionSchema,
});
export type InventoryReceipt = z.infer<typeof inventoryReceiptSchema>;
