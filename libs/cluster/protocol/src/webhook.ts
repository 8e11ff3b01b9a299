import { z } from 'zod';

/** A report names at most this many skipped namespaces. The selector says which others are skipped. */
export const MAX_SKIPPED_NAMESPACES = 200;

const name = z.string().max(317);

const selectorSchema = z.object({
  matchLabels: z.record(name, name).optional(),
  matchExpressions: z
    .array(
      z.object({
        key: name,
        operator: z.enum(['In', 'NotIn', 'Exists', 'DoesNotExist']),
        values: z.array(name).optional(),
      }),
    )
    .optional(),
});

/** One webhook of a ValidatingWebhookConfiguration or a MutatingWebhookConfiguration. */
export const webhookSettingsSchema = z.object({
  failurePolicy: z.enum(['Fail', 'Ignore']),
  /** The API server calls the webhook only for namespaces that this picks. An empty one picks all. */
  namespaceSelector: selectorSchema,
  /** It also has an `objectSelector` or `matchConditions`, which keep further requests from Gatekeeper. */
  filtersRequests: z.boolean(),
});
export type WebhookSettings = z.infer<typeof webhookSettingsSchema>;

/** What decides whether admission requests reach Gatekeeper. A field is absent if the sync loop cannot see it. */
export const webhookStatusSchema = z.object({
  gatekeeperNamespace: name.optional(),
  /** Whether a Pod that serves the validating webhook is ready. */
  podReady: z.boolean().optional(),
  /** Null if the cluster has no such webhook. */
  validating: webhookSettingsSchema.nullable().optional(),
  mutating: webhookSettingsSchema.nullable().optional(),
  /** Whether the cluster has mutators, without which the mutating webhook does not matter. */
  hasMutators: z.boolean().optional(),
  /** The existing namespaces that the validating webhook skips. */
  skippedNamespaces: z.array(name).max(MAX_SKIPPED_NAMESPACES).optional(),
  /** Why fields are absent, as sentences. */
  unseen: z.array(z.string().max(4000)).max(20),
});
export type WebhookStatus = z.infer<typeof webhookStatusSchema>;
