import { isRecord } from '@gatehouse/base';
import type { KubeObject } from './objects.js';

/** Annotations in which a deployment tool keeps a copy of the whole object, or a controller a credential. */
const SENSITIVE_ANNOTATIONS = new Set([
  'kubectl.kubernetes.io/last-applied-configuration',
  'kapp.k14s.io/original',
  'kapp.k14s.io/original-diff',
  'objectset.rio.cattle.io/applied',
  'banzaicloud.com/last-applied',
  'openshift.io/token-secret.value',
]);

/** Shorter Secret values are not searched for in annotations, where they could match by chance. */
const SHORTEST_RECOGNIZED_SECRET = 6;

/**
 * Returns a copy of the object that may leave the cluster. It has no Secret values (their keys stay), no annotations
 * that copy the object, no `managedFields`, and no volatile fields such as `resourceVersion`. Idempotent.
 */
export function sanitize(object: KubeObject): KubeObject {
  const { managedFields, resourceVersion, selfLink, ...metadata } = object.metadata;
  const clean: KubeObject = { ...object, metadata };
  const secrets = object.kind === 'Secret' && object.apiVersion === 'v1' ? blankValues(clean) : [];

  if (isRecord(metadata.annotations)) {
    const kept = Object.entries(metadata.annotations).filter(
      ([key, value]) => !SENSITIVE_ANNOTATIONS.has(key) && !secrets.some((secret) => String(value).includes(secret)),
    );
    if (kept.length > 0) metadata.annotations = Object.fromEntries(kept);
    else delete metadata.annotations;
  }
  if (isRecord(clean.status) && Array.isArray(clean.status.conditions)) {
    clean.status = { ...clean.status, conditions: clean.status.conditions.map(withoutHeartbeat) };
  }
  return clean;
}

/** Empties the Secret's values, and returns each as plain text and as base64, to search the annotations for. */
function blankValues(secret: KubeObject): string[] {
  const encodings: string[] = [];
  for (const field of ['data', 'stringData']) {
    const values = secret[field];
    if (values === undefined) continue;
    const entries = isRecord(values) ? Object.entries(values) : [];
    secret[field] = Object.fromEntries(entries.map(([key]) => [key, '']));
    for (const [, value] of entries) {
      const plain = field === 'data' ? Buffer.from(String(value), 'base64') : Buffer.from(String(value));
      if (plain.length >= SHORTEST_RECOGNIZED_SECRET) encodings.push(plain.toString(), plain.toString('base64'));
    }
  }
  return encodings;
}

function withoutHeartbeat(condition: unknown): unknown {
  if (!isRecord(condition)) return condition;
  const { lastHeartbeatTime, ...rest } = condition;
  return rest;
}
