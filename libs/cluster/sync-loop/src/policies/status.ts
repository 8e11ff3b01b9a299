import { messageOf } from '@gatehouse/base';
import type { ObjectStatus, StatusReport } from '@gatehouse/protocol';
import { KubeError, hasStatus, UnreachableError } from '../api/client.js';
import type { Discovery } from '../api/discover.js';
import { AWAITING_GATEKEEPER } from './confirm.js';
import { SYNC_SET_KIND, TEMPLATE_KIND } from './kinds.js';

export type StatusSummary = Pick<StatusReport, 'state' | 'cause' | 'message'>;

/** The first Gatekeeper version that has SyncSets. */
const OLDEST_GATEKEEPER = { major: 3, minor: 15 };

export function summarize(objects: ObjectStatus[]): StatusSummary {
  const inState = (state: ObjectStatus['state']): ObjectStatus[] => objects.filter((object) => object.state === state);
  const [failed, conflicts, drifted] = [inState('FAILED'), inState('CONFLICT'), inState('DRIFTED')];
  if (inState('PENDING').length > 0) return { state: 'SYNCING' };
  if (failed[0]?.message?.startsWith(AWAITING_GATEKEEPER)) {
    const reason = failed[0].message.slice(AWAITING_GATEKEEPER.length);
    const message = `Gatekeeper has not confirmed ${nameOf(failed[0])}${reason}. Check that its Pods are running`;
    return { state: 'FAILED', cause: 'gatekeeper-not-responding', message };
  }
  if (conflicts.length > 0) return { state: 'FAILED', cause: 'conflict', message: describe(conflicts) };
  if (failed.length > 0) return { state: 'FAILED', cause: 'object-failed', message: describe(failed) };
  return drifted.length > 0 ? { state: 'DRIFTED', message: describe(drifted) } : { state: 'SYNCED' };
}

export function summarizeError(error: unknown): StatusSummary {
  const message = messageOf(error);
  if (hasStatus(error, 401)) {
    return { state: 'FAILED', cause: 'credentials-refused', message: 'The API server refused the credentials' };
  }
  if (hasStatus(error, 403)) return { state: 'FAILED', cause: 'forbidden', message };
  const unreachable = error instanceof UnreachableError || error instanceof KubeError;
  return { state: 'FAILED', cause: unreachable ? 'unreachable' : 'error', message };
}

/** Returns a FAILED summary if Gatekeeper is missing or too old. */
export function gatekeeperProblem({ resources }: Discovery, version: string | undefined): StatusSummary | undefined {
  const needed = `${OLDEST_GATEKEEPER.major}.${OLDEST_GATEKEEPER.minor} or newer`;
  if (!resources.has(TEMPLATE_KIND)) {
    return { state: 'FAILED', cause: 'no-gatekeeper', message: `Gatekeeper is not installed. Install ${needed}` };
  }
  // Distributions tag their images freely, so a cluster that serves SyncSets passes whatever its tag says.
  const [major = 0, minor = 0] = (version?.match(/\d+/g) ?? []).map(Number);
  const recent = (major - OLDEST_GATEKEEPER.major || minor - OLDEST_GATEKEEPER.minor) >= 0;
  if (resources.has(SYNC_SET_KIND) || recent) return undefined;
  const message = `Gatekeeper${version ? ` ${version}` : ''} is too old. Upgrade to ${needed}`;
  return { state: 'FAILED', cause: 'gatekeeper-too-old', message };
}

function nameOf({ ref }: ObjectStatus): string {
  return `${ref.kind} ${ref.name}`;
}

function describe([first, ...others]: ObjectStatus[]): string | undefined {
  return first && `${nameOf(first)}: ${first.message}${others.length > 0 ? ` (and ${others.length} more)` : ''}`;
}
