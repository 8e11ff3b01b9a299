import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import type { KubeObject } from '@gatehouse/manifests';

const isManifest = (value: unknown): boolean =>
  isRecord(value) && typeof value.apiVersion === 'string' && typeof value.kind === 'string' && isRecord(value.metadata);

/** Kubernetes objects in a JSON column. They pass through uncopied, so every key stays, and so do their digests. */
export const StoredManifests = z.array(z.custom<KubeObject>(isManifest, 'expected a Kubernetes object'));
