import { Injectable } from '@nestjs/common';
import { findBundleHistory } from '@gatehouse/assignments';
import {
  type Bundle,
  BundleStore,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_STATUS_TOPIC,
  findForeignDigest,
  retainedTemplatesOf,
  updateStatus,
} from '@gatehouse/clusters';
import { notify, type Tx } from '@gatehouse/database';
import { DomainEvents, OnEvent } from '@gatehouse/events';
import { isClusterContext, SNAPSHOT_STORED, type StoredSnapshot } from '@gatehouse/inventory';
import { compareText, type KubeObject } from '@gatehouse/manifests';
import { objectKeyOf } from '@gatehouse/policy-set';
import { compareSnapshot } from './compare-snapshot.js';
import { ReassignmentJob } from './reassignment.job.js';

/** Makes of a snapshot's Gatekeeper objects what a sync loop would report: its foreign policies, and how ours stand. */
@Injectable()
export class SnapshotListener {
  constructor(
    private readonly bundles: BundleStore,
    private readonly domainEvents: DomainEvents,
    private readonly reassignment: ReassignmentJob,
  ) {}

  @OnEvent(SNAPSHOT_STORED, { order: 10 })
  async verify(tx: Tx, { clusterId, policies }: StoredSnapshot): Promise<void> {
    const { bundleDigest } = await tx.cluster.findUniqueOrThrow({
      where: { id: clusterId },
      select: { bundleDigest: true },
    });
    const bundle = await this.bundles.load(tx, bundleDigest);
    const { foreign, leftovers } = await this.undesired(tx, clusterId, bundle, policies);
    const retained = retainedTemplatesOf([...bundle.manifests, ...foreign], leftovers);
    const { objects, ...progress } = compareSnapshot(bundle, policies, leftovers, retained);

    const foreignBefore = await findForeignDigest(tx, clusterId);
    await updateStatus(tx, clusterId, {
      ...progress,
      bundleDigest: policies.length > 0 ? bundleDigest : null,
      objects: JSON.stringify(objects),
      foreignObjects: JSON.stringify(foreign),
      foreignContext: JSON.stringify(foreign.filter(isClusterContext)),
      retainedTemplates: JSON.stringify(retained),
    });
    await notify(tx, CLUSTER_STATUS_TOPIC, [clusterId]);
    if ((await findForeignDigest(tx, clusterId)) === foreignBefore) return;
    await this.domainEvents.emit(tx, CLUSTER_POLICIES_CHANGED, { clusterIds: [clusterId] });
    await this.reassignment.request(tx, clusterId);
  }

  /** Sorts the objects that are not in the bundle into those that were desired once, and those that never were. */
  private async undesired(
    tx: Tx,
    clusterId: number,
    bundle: Bundle,
    policies: KubeObject[],
  ): Promise<{ foreign: KubeObject[]; leftovers: KubeObject[] }> {
    // Sorted, so that the order of an export does not count as a change.
    const entries = policies.map((object) => [objectKeyOf(object), object] as const);
    const foreign = new Map(entries.sort(([a], [b]) => compareText(a, b)));
    const take = ({ manifests }: Bundle): KubeObject[] =>
      manifests.map(objectKeyOf).flatMap((key) => {
        const object = foreign.get(key);
        foreign.delete(key);
        return object ?? [];
      });
    take(bundle);
    const leftovers: KubeObject[] = [];
    for (const digest of await findBundleHistory(tx, clusterId))
      if (foreign.size > 0) leftovers.push(...take(await this.bundles.load(tx, digest)));
    return { foreign: [...foreign.values()], leftovers };
  }
}
