import { Injectable } from '@nestjs/common';
import {
  CLUSTER_DEREGISTERING,
  CLUSTER_REMOVED,
  CLUSTER_REPORTED,
  type ClusterReport,
  EMPTY_BUNDLE_DIGEST,
  OBJECTS_HANDED_BACK,
  type RemovedCluster,
} from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { findAdoptions, forgetOriginals } from './adoption.store.js';

@Injectable()
export class AssignmentListener {
  @OnEvent(CLUSTER_DEREGISTERING, { order: 10 })
  async tellWhetherAssigned(tx: Tx, { id }: { id: number }): Promise<{ everAssigned: boolean }> {
    return { everAssigned: (await tx.assignment.count({ where: { clusterId: id } })) > 0 };
  }

  /** A deregistered cluster's history ends with an empty desired state. */
  @OnEvent(CLUSTER_REMOVED, { order: 5 })
  async closeHistory(tx: Tx, { name: clusterName }: RemovedCluster): Promise<void> {
    const now = new Date();
    await tx.desiredStateRecord.createMany({
      data: { tenantId: tx.tenantId, clusterName, bundleDigest: EMPTY_BUNDLE_DIGEST, since: now, confirmedAt: now },
    });
  }

  @OnEvent(OBJECTS_HANDED_BACK, { order: 10 })
  async forgetAdoption(tx: Tx, { id, keys }: { id: number; keys: string[] }): Promise<void> {
    await forgetOriginals(tx, await findAdoptions(tx, [id]), new Set(keys));
  }

  @OnEvent(CLUSTER_REPORTED, { order: 10 })
  async confirmDesiredState(tx: Tx, { name, syncedDigest }: ClusterReport): Promise<void> {
    if (!syncedDigest) return;
    await tx.$executeRaw`
      UPDATE desired_state_records SET confirmed_at = now()
      WHERE id = (SELECT max(id) FROM desired_state_records WHERE tenant_id = ${tx.tenantId} AND cluster_name = ${name})
        AND bundle_digest = ${syncedDigest} AND confirmed_at IS NULL`;
  }
}
