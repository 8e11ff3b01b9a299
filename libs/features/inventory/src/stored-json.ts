import { z } from 'zod';
import { isRecord } from '@gatehouse/base';
import { parseStored } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import type { KindStatus } from '@gatehouse/protocol';

const StoredKindCounts = z.record(z.string(), z.object({ count: z.number(), revision: z.number() }));
/** By `group/Kind`: the number of objects, and the revision that last changed one. A kind stays listed at count 0. */
export type KindCounts = z.infer<typeof StoredKindCounts>;

const StoredKindStatuses = z.array(
  z.object({
    group: z.string(),
    kind: z.string(),
    state: z.enum(['LISTING', 'COMPLETE', 'UNREADABLE']),
    message: z.string().optional(),
  }),
);

const StoredBody = z.custom<KubeObject>(isRecord, 'expected a Kubernetes object');

/** Reads `inventories.held`. */
export const parseKindCounts = (text: string): KindCounts => parseStored(StoredKindCounts, text);

/** Reads `inventories.reported`. */
export const parseKindStatuses = (text: string): KindStatus[] => parseStored(StoredKindStatuses, text);

/** Reads `inventory_objects.body`. It runs once per object, so it neither walks nor copies the body. */
export const parseObjectBody = (text: string): KubeObject => parseStored(StoredBody, text);
