import type { ObjectStatus } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import type { Discovery } from '../api/discover.js';
import { type GatekeeperPod, runsAny } from '../cluster/gatekeeper-pod.js';
import { type KindRole, roleOf } from './kinds.js';

export interface ObjectOutcome extends Pick<ObjectStatus, 'state' | 'message'> {
  /** It is not confirmed, but a running Pod has accepted it, so what depends on it need not wait for ever. */
  accepted?: boolean;
  /** A ValidatingAdmissionPolicy enforces it too, which the API server takes a moment to reload. */
  generated?: boolean;
}

export const AWAITING_GATEKEEPER = 'Waiting for Gatekeeper to confirm it';

/** The operations of the Pods that apply each role to admission requests. */
const WEBHOOK_OPERATIONS: Record<KindRole, string[]> = {
  support: ['webhook', 'mutation-webhook'],
  template: ['webhook'],
  constraint: ['webhook'],
  mutator: ['mutation-webhook'],
};

interface Generation {
  state?: string;
  observedGeneration?: number;
}

/** An entry of `status.byPod`. */
interface PodStatus {
  id?: string;
  operations?: string[];
  observedGeneration?: number;
  enforced?: boolean;
  errors?: { message?: string }[];
  vapGenerationStatus?: Generation;
  enforcementPointsStatus?: (Generation & { enforcementPoint?: string })[];
}

interface Cluster {
  clusterInfo: Discovery;
  installation: { pods?: GatekeeperPod[] };
}

/** Reads from `status.byPod` whether the object's current generation is in force at admission. */
export function confirmation(live: LiveObject, { clusterInfo, installation: { pods } }: Cluster): ObjectOutcome {
  if (live.metadata.deletionTimestamp) return { state: 'PENDING', message: 'Waiting for its deletion to finish' };
  const role = roleOf(live) ?? 'support';
  // Gatekeeper writes no status for a SyncSet, nor in its earlier versions for a Config or a Provider.
  if (role === 'support' && !clusterInfo.resources.has(`status.gatekeeper.sh/${live.kind}PodStatus`)) {
    return { state: 'CONFIRMED' };
  }

  const { generation } = live.metadata;
  const { byPod, created } = (live.status ?? {}) as { byPod?: PodStatus[] | null; created?: boolean };
  const entries = byPod ?? [];
  // An entry lasts as long as its Pod object, evicted or not.
  const running = entries.filter(({ id }) => pods?.some((pod) => pod.name === id && pod.state !== 'stopped') ?? true);
  const current = running.filter((entry) => entry.observedGeneration === generation);
  const errors = new Set(current.flatMap((entry) => entry.errors ?? []).map((error) => error.message));
  if (errors.size > 0) return { state: 'FAILED', message: [...errors].join('\n').slice(0, 4000) };

  const loaded = current.filter((entry) => (role === 'template' ? created : role === 'support' || entry.enforced));
  if (loaded.length === 0) return { state: 'PENDING', message: AWAITING_GATEKEEPER };
  const waiting = (reason: string): ObjectOutcome => ({
    state: 'PENDING',
    message: `${AWAITING_GATEKEEPER}: ${reason}`,
    accepted: true,
  });

  const operations = WEBHOOK_OPERATIONS[role];
  const serving = (pods ?? []).filter((pod) => pod.state === 'ready' && runsAny(pod, ...operations));
  const behind = [
    ...running.filter((entry) => !loaded.includes(entry)).map(({ id }) => id),
    ...serving.map(({ name }) => name).filter((name) => !loaded.some(({ id }) => id === name)),
  ];
  if (behind.length > 0) return waiting(`Pod ${behind[0]} has not loaded it`);
  if (!loaded.some((entry) => runsAny(entry, ...operations))) return waiting(`no ${operations[0]} Pod has loaded it`);
  if (!admissionPolicyFollowed(entries, generation, pods))
    return waiting('its ValidatingAdmissionPolicy is not updated');
  return { state: 'CONFIRMED', generated: loaded.some((entry) => admissionPolicyOf(entry)?.state === 'generated') };
}

/**
 * A generated ValidatingAdmissionPolicy or binding goes on denying without Gatekeeper, until the Pod with the `generate`
 * operation updates it. So here the entries of stopped Pods count too.
 */
function admissionPolicyFollowed(entries: PodStatus[], generation?: number, pods: GatekeeperPod[] = []): boolean {
  const isOutdated = (entry: PodStatus): boolean => {
    const { state, observedGeneration } = admissionPolicyOf(entry) ?? {};
    return state === 'generated' && observedGeneration !== generation;
  };
  const generators = entries.filter((entry) => runsAny(entry, 'generate'));
  if (generators.some((entry) => entry.observedGeneration === generation && !isOutdated(entry))) return true;
  if (generators.length > 0) return !generators.some(isOutdated);
  // A Pod that was replaced took its entry along, so only its successor can tell whether there is such a policy.
  return generation === 1 || !pods.some((pod) => pod.operations?.includes('generate'));
}

function admissionPolicyOf({ vapGenerationStatus, enforcementPointsStatus }: PodStatus): Generation | undefined {
  return vapGenerationStatus ?? enforcementPointsStatus?.find((point) => point.enforcementPoint === 'vap.k8s.io');
}
