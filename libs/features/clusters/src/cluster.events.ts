import { defineEvent, type LoggedLoosening } from '@gatehouse/events';

/** A notice with cluster ids: what those should enforce or report, or how to reach them, has changed. */
export const DESIRED_STATE_TOPIC = 'desired-state';
/** A notice with cluster ids: those have reported, or their status has changed otherwise. */
export const CLUSTER_STATUS_TOPIC = 'cluster-status';

export interface ClusterIds {
  clusterIds: number[];
}

export interface OutdatedClusters extends ClusterIds {
  /** Set if they were relabelled. */
  previousLabels?: Record<string, string>;
  /** Set if they have reported their Gatekeeper's version for the first time. */
  firstVersion?: boolean;
  /** The event of the step has recorded its loosenings already. */
  logged?: boolean;
}

/** A relabelling, or a deregistration that removes the policies. */
export interface ClusterMove {
  id: number;
  labels?: Record<string, string>;
  leaving?: boolean;
}

export interface RemovedCluster {
  id: number;
  name: string;
}

/** The cluster's row has just been created. */
export const CLUSTER_REGISTERED = defineEvent<{ id: number }>('cluster-registered');

/** The clusters may be due other releases: they joined, left or were relabelled, or a rule or an exemption changed. */
export const ASSIGNMENTS_OUTDATED = defineEvent<OutdatedClusters>('assignments-outdated');

/** Their bundle, their exemptions, their own Config or their kinds' scopes changed, so their violations may have too. */
export const CLUSTER_POLICIES_CHANGED = defineEvent<ClusterIds>('cluster-policies-changed');

/** The cluster's inventory was switched on or off, or narrowed. */
export const INVENTORY_SETTINGS_CHANGED = defineEvent<{ id: number }>('inventory-settings-changed');

/** The cluster's row is gone. Tables without a foreign key to `clusters` are cleaned up by listeners. */
export const CLUSTER_REMOVED = defineEvent<RemovedCluster>('cluster-removed');

/** An admin has asked to deregister the cluster. The answer says whether it was ever given policies. */
export const CLUSTER_DEREGISTERING = defineEvent<{ id: number }, { everAssigned: boolean }>('cluster-deregistering');

export interface ClusterReport {
  id: number;
  name: string;
  /** The bundle that Gatekeeper has confirmed, if it is the one that the cluster should have now. */
  syncedDigest?: string;
}

/** A status report of the cluster's sync loop has been stored. */
export const CLUSTER_REPORTED = defineEvent<ClusterReport>('cluster-reported');

/** The move is about to be stored. The answer is its plan's loosenings, for the event log. */
export const CLUSTER_MOVING = defineEvent<ClusterMove, LoggedLoosening[]>('cluster-moving');

/** Objects that a rollback had restored, by `objectKey`, are someone else's again. */
export const OBJECTS_HANDED_BACK = defineEvent<{ id: number; keys: string[] }>('objects-handed-back');
