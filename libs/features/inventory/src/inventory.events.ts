import { defineEvent } from '@gatehouse/events';

/** The cluster's inventory has a new revision. */
export const INVENTORY_CHANGED = defineEvent<{ clusterId: number }>('inventory-changed');

/** The cluster's first inventory has arrived, or the kinds that are known of it have changed. */
export const INVENTORY_COVERAGE_CHANGED = defineEvent<{ clusterId: number }>('inventory-coverage-changed');
