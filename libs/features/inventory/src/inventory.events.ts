import { defineEvent } from '@gatehouse/events';
import type { KubeObject } from '@gatehouse/manifests';

export interface StoredSnapshot {
  clusterId: number;
  policies: KubeObject[];
}

/** The cluster's inventory has a new revision. */
export const INVENTORY_CHANGED = defineEvent<{ clusterId: number }>('inventory-changed');

/** The cluster's first inventory has arrived, or the kinds that are known of it have changed. */
export const INVENTORY_COVERAGE_CHANGED = defineEvent<{ clusterId: number }>('inventory-coverage-changed');

/** A snapshot has replaced the cluster's inventory. `policies` are the Gatekeeper objects that it holds. */
export const SNAPSHOT_STORED = defineEvent<StoredSnapshot>('snapshot-stored');
