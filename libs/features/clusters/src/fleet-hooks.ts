import { Injectable } from '@nestjs/common';
import { Hook } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';

/** With cluster ids: what those should enforce or report, or how to reach them, has changed. */
export const DESIRED_STATE_TOPIC = 'desired-state';
/** With cluster ids: those have reported, or their status has changed otherwise. */
export const CLUSTER_STATUS_TOPIC = 'cluster-status';

/** Each runs in the transaction of the change, with the ids of the clusters concerned. */
@Injectable()
export class FleetHooks {
  /** Registered, relabelled or leaving: other releases may pick them now. */
  readonly placementChanged = new Hook<[Tx, number[]]>();
  /** Their bundle, their exemptions, their own Config or their kinds' scopes changed: their violations may have too. */
  readonly policiesChanged = new Hook<[Tx, number[]]>();
  /** Inventory was switched on or off, or narrowed. */
  readonly inventorySettingsChanged = new Hook<[Tx, number[]]>();
  /** Their rows are gone. Tables without a foreign key to `clusters` clean up here. */
  readonly removed = new Hook<[Tx, number[]]>();
}
