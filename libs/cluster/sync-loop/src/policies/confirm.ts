import type { ObjectStatus } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import type { Discovery } from '../api/discover.js';
import { roleOf } from './kinds.js';

export type ObjectOutcome = Pick<ObjectStatus, 'state' | 'message'>;

export const AWAITING_GATEKEEPER = 'Waiting for Gatekeeper to confirm it';

interface PodStatus {
  observedGeneration?: number;
  enforced?: boolean;
  errors?: { message?: string }[];
}

/** Reads from `status.byPod` whether Gatekeeper's Pods have accepted the object's current generation. */
export function confirmation(live: LiveObject, discovery: Discovery): ObjectOutcome {
  if (live.metadata.deletionTimestamp) return { state: 'PENDING', message: 'Waiting for its deletion to finish' };
  const role = roleOf(live);
  // Gatekeeper writes no status for a SyncSet, nor in its earlier versions for a Config or a Provider.
  if (role === 'support' && !discovery.resources.has(`status.gatekeeper.sh/${live.kind}PodStatus`)) {
    return { state: 'CONFIRMED' };
  }

  const { byPod, created } = (live.status ?? {}) as { byPod?: PodStatus[] | null; created?: boolean };
  const current = (byPod ?? []).filter((pod) => pod.observedGeneration === live.metadata.generation);
  const errors = new Set(current.flatMap((pod) => pod.errors ?? []).map((error) => error.message));
  if (errors.size > 0) return { state: 'FAILED', message: [...errors].join('\n').slice(0, 4000) };

  const everyPod = current.length > 0 && current.length === byPod?.length;
  const inForce = role === 'template' ? created : role === 'support' || current.every((pod) => pod.enforced);
  return everyPod && inForce ? { state: 'CONFIRMED' } : { state: 'PENDING', message: AWAITING_GATEKEEPER };
}
