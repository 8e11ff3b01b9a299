import { z } from 'zod';
import { objectSchema, refSchema, timeSchema } from './objects.js';

export const objectStatusSchema = z.object({
  ref: refSchema,
  /**
   * - PENDING: not applied or removed yet, or Gatekeeper has not answered.
   * - CONFIRMED: in force as desired.
   * - FAILED: the API server or Gatekeeper refused it, or the template that it needs.
   * - CONFLICT: someone else's differing object has its name, and was left alone.
   * - DRIFTED: edited or deleted in the cluster, and left so because drift is only reported.
   * - RETAINED: a template that is no longer desired, kept because foreign constraints use it.
   */
  state: z.enum(['PENDING', 'CONFIRMED', 'FAILED', 'CONFLICT', 'DRIFTED', 'RETAINED']),
  message: z.string().optional(),
  /** What was last written of it. The hub only hands this back, so that a restarted loop can tell deleted from new. */
  applied: z.object({ uid: z.string().max(128), digest: z.string().max(128) }).optional(),
});
export type ObjectStatus = z.infer<typeof objectStatusSchema>;

/** From the latest report that the hub took; none if there was no report. */
export const lastStatusSchema = z.object({ objects: z.array(objectStatusSchema) });
export type LastStatus = z.infer<typeof lastStatusSchema>;

export const driftSchema = z.object({
  /** The same for every report of one occurrence. */
  id: z.string().max(128),
  ref: refSchema,
  type: z.enum(['MODIFIED', 'DELETED']),
  /** The fields that differ, such as `spec.match.excludedNamespaces`. */
  paths: z.array(z.string()),
  /** The field manager that wrote last, such as `kubectl-edit`. */
  manager: z.string().optional(),
  repaired: z.boolean(),
  detectedAt: timeSchema,
});
export type Drift = z.infer<typeof driftSchema>;

export const SYNC_CAUSES = [
  'unreachable',
  'credentials-refused',
  'forbidden',
  'no-gatekeeper',
  'gatekeeper-too-old',
  'gatekeeper-not-responding',
  'object-failed',
  'conflict',
  'error',
] as const;
export type SyncCause = (typeof SYNC_CAUSES)[number];

export const statusReportSchema = z.object({
  /** Rises with every report. One that is not later than the stored one is ignored. */
  observedAt: timeSchema,
  /** The desired state that this report is about. */
  digest: z.string().max(128),
  /** SYNCED: Gatekeeper has confirmed every manifest, and pruning is done. FAILED comes with a cause. */
  state: z.enum(['SYNCING', 'SYNCED', 'DRIFTED', 'FAILED']),
  cause: z.enum(SYNC_CAUSES).catch('error').optional(),
  message: z.string().optional(),
  versions: z.object({
    kubernetes: z.string().optional(),
    gatekeeper: z.string().optional(),
    agent: z.string().optional(),
  }),
  /** Every manifest, and what is still to be pruned. Empty while the cluster cannot be read. */
  objects: z.array(objectStatusSchema),
  /** Occurrences that the hub has not acknowledged yet. */
  drift: z.array(driftSchema),
  /** All Gatekeeper objects that `owner` does not have, as plain manifests. Absent: as last reported. */
  foreign: z.array(objectSchema).optional(),
  /** From discovery, as `group/Kind`. Absent: as last reported. */
  clusterScopedKinds: z.array(z.string()).optional(),
});
export type StatusReport = z.infer<typeof statusReportSchema>;
