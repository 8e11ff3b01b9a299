import { Injectable } from '@nestjs/common';
import {
  ASSIGNMENTS_OUTDATED,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_REGISTERED,
  CLUSTER_REMOVED,
  type ClusterIds,
} from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { INVENTORY_CHANGED } from '@gatehouse/inventory';
import { InventoryEvaluator } from './inventory-evaluation/inventory-evaluator.job.js';
import { ViolationStore } from './records/violation.store.js';

@Injectable()
export class ViolationsListener {
  constructor(
    private readonly store: ViolationStore,
    private readonly inventoryEvaluator: InventoryEvaluator,
  ) {}

  @OnEvent(CLUSTER_REGISTERED, { order: 20 })
  startTracking(tx: Tx, { id }: { id: number }): Promise<void> {
    return this.store.addCluster(tx, id);
  }

  @OnEvent(CLUSTER_REMOVED, { order: 20 })
  deleteViolations(tx: Tx, { id }: { id: number }): Promise<void> {
    return this.store.deleteCluster(tx, id);
  }

  /** A cluster that has joined or changed its connection is evaluated, even if it is assigned nothing new. */
  @OnEvent(ASSIGNMENTS_OUTDATED, { order: 10 })
  evaluateReassigned(tx: Tx, { clusterIds }: ClusterIds): Promise<void> {
    return this.inventoryEvaluator.request(tx, clusterIds);
  }

  @OnEvent(CLUSTER_POLICIES_CHANGED, { order: 10 })
  evaluateNewPolicies(tx: Tx, { clusterIds }: ClusterIds): Promise<void> {
    return this.inventoryEvaluator.request(tx, clusterIds);
  }

  @OnEvent(INVENTORY_CHANGED, { order: 10 })
  evaluateNewInventory(tx: Tx, { clusterId }: { clusterId: number }): Promise<void> {
    return this.inventoryEvaluator.request(tx, [clusterId]);
  }
}
