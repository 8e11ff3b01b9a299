// Only types come from the engine: loading its code would take much of the agent's memory.
import type { GroupKind, KubeObject, ObjectRef } from '@gatehouse/engine';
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
  return createHash('sha256').update(sortedJson(value)).digest('hex');
}

function sortedJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  if (Array.isArray(value)) return `[${value.map(sortedJson).join(',')}]`;
  const fields = value as Record<string, unknown>;
  let text = '';
  for (const key of Object.keys(fields).sort()) {
    if (fields[key] !== undefined) text += `${text && ','}${JSON.stringify(key)}:${sortedJson(fields[key])}`;
  }
  return `{${text}}`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
