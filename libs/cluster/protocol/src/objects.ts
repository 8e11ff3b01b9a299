// Only types come from the engine: loading its code would take much of the agent's memory.
import { canonicalJson } from '@gatehouse/base';
import type { GroupKind, KubeObject, ObjectRef } from '@gatehouse/manifests';
import { createHash } from 'node:crypto';
import { z } from 'zod';

export type { GroupKind, KubeObject, ObjectRef };

export const objectSchema: z.ZodType<KubeObject> = z.looseObject({
  apiVersion: z.string().min(1),
  kind: z.string().min(1),
  metadata: z.looseObject({
    name: z.string().min(1),
    namespace: z.string().optional(),
    labels: z.record(z.string(), z.string()).optional(),
    annotations: z.record(z.string(), z.string()).optional(),
  }),
});

export const refSchema = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  namespace: z.string().default(''),
  name: z.string(),
});

export const groupKindSchema = z.object({ group: z.string(), kind: z.string() });

export const timeSchema = z.iso.datetime({ offset: true });

/**
 * Parses a cluster's timestamp, capped at our own time plus `skewMilliseconds`. Without the cap, one report from a
 * clock that runs ahead would make all later reports look old.
 */
export function clampClusterTime(time: string, skewMilliseconds = 0): Date {
  return new Date(Math.max(0, Math.min(Date.parse(time), Date.now() + skewMilliseconds)));
}

export function groupKindOf({ apiVersion, kind }: { apiVersion: string; kind: string }): GroupKind {
  return { group: apiVersion.slice(0, Math.max(0, apiVersion.indexOf('/'))), kind };
}

/** `group/Kind`; the core group is empty, as in `/Pod`. */
export function kindKey({ group, kind }: GroupKind): string {
  return `${group}/${kind}`;
}

/** `group/Kind/namespace/name`: what identifies an object in a cluster, whichever version it is read in. */
export function refKey(ref: ObjectRef): string {
  return `${kindKey(groupKindOf(ref))}/${ref.namespace}/${ref.name}`;
}

export function objectRef({ apiVersion, kind, metadata }: KubeObject): ObjectRef {
  return { apiVersion, kind, namespace: metadata.namespace ?? '', name: metadata.name ?? '' };
}

export function objectKey(object: KubeObject): string {
  return refKey(objectRef(object));
}

/** SHA-256, in hex, of the value as JSON without spaces and with sorted keys. */
export function contentHash(value: unknown): string {
  return createHash('sha256').update(canonicalJson(value)).digest('hex');
}
