import type { SyncSettings } from '@gatehouse/protocol';
import type { SyncContext } from '../cluster/sync-context.js';
import type { ClusterInfo } from '../cluster/detect-gatekeeper.js';
import type { ObjectTracker } from './object-tracker.js';
import type { PolicyCache } from './policy-cache.js';
import type { RetryPolicy } from './retry-policy.js';

/** The inputs of one run of `reconcile`. */
export interface ReconcilePass extends SyncContext {
  clusterInfo: ClusterInfo;
  cache: PolicyCache;
  tracker: ObjectTracker;
  retryPolicy: RetryPolicy;
  drift: SyncSettings['drift'];
}
