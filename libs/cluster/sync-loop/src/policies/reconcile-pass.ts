import type { SyncSettings } from '@gatehouse/protocol';
import type { ClusterInfo } from '../cluster/cluster-info.js';
import type { Installation } from '../cluster/installation.js';
import type { SyncContext } from '../cluster/sync-context.js';
import type { WritePermit } from './hub-handshake.js';
import type { ObjectTracker } from './object-tracker.js';
import type { PolicyCache } from './policy-cache.js';
import type { RetryPolicy } from './retry-policy.js';

/** The inputs of one run of `reconcile`. */
export interface ReconcilePass extends SyncContext {
  clusterInfo: ClusterInfo;
  installation: Installation;
  cache: PolicyCache;
  tracker: ObjectTracker;
  retryPolicy: RetryPolicy;
  permit: WritePermit;
  drift: SyncSettings['drift'];
}
