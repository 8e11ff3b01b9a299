import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import { contentHash, groupKindSchema, objectSchema, refSchema } from './objects.js';

export const MAX_WAIT_SECONDS = 300;

export const desiredStateQuerySchema = z.object({
  /** The digest of the desired state that the agent already has. Absent in its first request. */
  digest: z.string().max(128).optional(),
  wait: z.coerce.number().int().min(0).max(MAX_WAIT_SECONDS).default(0),
});

export const syncSettingsSchema = z.object({
  /** An agent that does not know the drift mode falls back to `report`, which writes least. */
  drift: z.enum(['repair', 'report']).catch('report'),
  inventory: z.object({
    enabled: z.boolean(),
    /** Exactly the kinds to send. A group or a kind may be `*`. */
    kinds: z.array(groupKindSchema),
  }),
  /** Foreign objects that a manifest of the same name may take over. */
  adopt: z.array(refSchema),
  /**
   * Manifests that restore an object as it was before it was adopted. Once one is in force, the sync loop takes its
   * owner label off, and the hub then drops the manifest. A loop that does not know this field keeps the object as ours.
   */
  handBack: z.array(refSchema).optional(),
});
export type SyncSettings = z.infer<typeof syncSettingsSchema>;

export const desiredStateSchema = z.object({
  digest: z.string(),
  /**
   * The id of the cluster's registration, written as a label on all that is applied. Only objects with this very value
   * are ever updated or pruned, so two registrations of one cluster cannot undo each other.
   */
  owner: z.string().regex(/^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/),
  /** The rendered manifests, in apply order. An empty list removes every object of `owner`. */
  manifests: z.array(objectSchema),
  settings: syncSettingsSchema,
});
export type DesiredState = z.infer<typeof desiredStateSchema>;

export function withDigest(content: Omit<DesiredState, 'digest'>): DesiredState {
  return { ...content, digest: digestOf(content) };
}

/**
 * Parses a desired state after checking its digest. The digest is recomputed over every field, known or not, so an
 * empty or truncated body is never taken as an instruction to prune.
 */
export function parseDesiredState(body: unknown): DesiredState {
  if (!isRecord(body) || body.digest !== digestOf(body)) {
    throw new Error('The desired state does not match its digest, so it is incomplete or not from a Gatehouse hub');
  }
  return desiredStateSchema.parse(body);
}

function digestOf(state: object): string {
  return `sha256:${contentHash({ ...state, digest: undefined })}`;
}
