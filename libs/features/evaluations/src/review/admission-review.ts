import { z } from 'zod';
import { parseInput } from '@gatehouse/api';
import { isRecord } from '@gatehouse/base';
import { invalid } from '@gatehouse/config';
import { type AdmissionRequest, isClusterScoped, type Review } from '@gatehouse/gatekeeper';
import { asObject, groupOf, type KubeObject } from '@gatehouse/manifests';
import type { AdmissionResponse } from './review.schema.js';

const Envelope = z.object({
  request: z.looseObject({
    operation: z.enum(['CREATE', 'UPDATE', 'DELETE', 'CONNECT']).default('CREATE'),
    userInfo: z
      .object({
        username: z.string().optional(),
        uid: z.string().optional(),
        groups: z.array(z.string()).optional(),
        extra: z.record(z.string(), z.array(z.string())).optional(),
      })
      .optional(),
  }),
});

export const isAdmissionReview = ({ apiVersion, kind }: KubeObject): boolean =>
  kind === 'AdmissionReview' && groupOf(apiVersion) === 'admission.k8s.io';

export function fromAdmissionReview(review: KubeObject): AdmissionRequest {
  const { request: raw } = parseInput(Envelope, review);
  const read = (field: 'object' | 'oldObject'): KubeObject | undefined => {
    const object = raw[field] == null ? undefined : asObject(raw[field]);
    if (typeof object === 'string') throw invalid(`request.${field}: ${object}`);
    return object;
  };
  const { operation, userInfo } = raw;
  const oldObject = read('oldObject');
  const object = operation === 'DELETE' ? oldObject : read('object');
  if (!object) throw invalid(`request.${operation === 'DELETE' ? 'oldObject' : 'object'}: a ${operation} needs it`);
  return { object, oldObject, operation, userInfo, raw };
}

/** Builds the request as kubectl would: a namespaced object defaults to `fallback`, a cluster-scoped one has none. */
export function fromManifest(
  object: KubeObject,
  fallback: string | undefined,
  clusterScopedKinds: string[],
): AdmissionRequest {
  const { namespace, ...metadata } = object.metadata;
  const place = isClusterScoped(groupOf(object.apiVersion), object.kind, clusterScopedKinds)
    ? undefined
    : namespace || fallback;
  if (place === namespace) return { object };
  return { object: { ...object, metadata: { ...metadata, ...(place && { namespace: place }) } } };
}

/** Combines the answers of Gatekeeper's mutating and validating webhooks. */
export function toAdmissionResponse({ raw }: AdmissionRequest, review: Review): AdmissionResponse {
  const { decision, violations, unknowns, mutation } = review;
  const lines = (action: string): string[] =>
    violations
      .filter((one) => one.enforcementAction === action)
      .map(({ constraint, message }) => `[${constraint.name}] ${message}`);
  const warnings = lines('warn');
  const doubts = [...unknowns, ...mutation.unknowns].map(({ message }) => message);
  const statuses = {
    allowed: { code: warnings.length > 0 ? 299 : 200 },
    denied: mutation.error
      ? { code: 500, message: mutation.error }
      : { code: 403, reason: 'Forbidden', message: lines('deny').join('\n') },
    unknown: { code: 500, reason: 'Unknown', message: `The answer is unknown: ${[...new Set(doubts)].join('\n')}` },
  };
  const patched = decision === 'allowed' && mutation.patch.length > 0;
  return {
    uid: isRecord(raw) && typeof raw.uid === 'string' ? raw.uid : '',
    allowed: decision === 'allowed',
    status: statuses[decision],
    ...(warnings.length > 0 && { warnings }),
    ...(patched && { patchType: 'JSONPatch', patch: Buffer.from(JSON.stringify(mutation.patch)).toString('base64') }),
  };
}
