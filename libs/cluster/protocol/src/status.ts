import { z } from 'zod';
import { objectSchema, refSchema, timeSchema } from './objects.js';
import { webhookStatusSchema } from './webhook.js';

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
  /** The last write of the object. The hub only returns this, so a restarted loop can tell deleted from new. */
  applied: z.object({ uid: z.string().max(128), digest: z.string().max(128) }).optional(),
});
export type ObjectStatus = z.infer<typeof objectStatusSchema>;

/** The object statuses of the latest report that the hub accepted. Empty if there was no report. */
export const lastStatusSchema = z.object({ objects: z.array(objectStatusSchema) });
export type LastStatus = z.infer<typeof lastStatusSchema>;

export const driftSchema = z.object({
  /** Identifies one edit or deletion, and stays the same each time that it is reported. */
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
  /** Increases with every report. The hub ignores a report that is not later than the one it has stored. */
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
  /** The status of every manifest, and of objects still to be pruned. Empty while the cluster cannot be read. */
  objects: z.array(objectStatusSchema),
  /** Drift that the hub has not acknowledged yet. */
  drift: z.array(driftSchema),
  /** The Gatekeeper objects that are not ours, as plain manifests. Absent if unchanged since the last report. */
  foreign: z.array(objectSchema).optional(),
  /** The cluster-scoped kinds from discovery, as `group/Kind`. Absent if unchanged since the last report. */
  clusterScopedKinds: z.array(z.string()).optional(),
  /** Absent if the cluster could not be read, and from agents that do not look at the webhook. */
  webhook: webhookStatusSchema.optional(),
});
export type StatusReport = z.infer<typeof statusReportSchema>;
