import { defineEvent } from '@gatehouse/events';

/** The cluster's inventory has a new revision. */
export const INVENTORY_CHANGED = defineEvent<{ clusterId: number }>('inventory-changed');
