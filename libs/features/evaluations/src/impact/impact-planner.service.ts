import { Injectable } from '@nestjs/common';
import { chunksOf } from '@gatehouse/base';
import { ClusterReader } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import {
  countObjects,
  InventoryObjectsReader,
  inventoryTime,
  readClustersWithInventory,
  storable,
  storedKinds,
} from '@gatehouse/inventory';
import { readCheckpoints } from '@gatehouse/violations';
import type { Shard, Slice } from '../job-definitions.js';
import { affectedKinds, gapsOf } from './affected-policies.js';
import { STORED_VIOLATIONS } from './impact.store.js';
import { canReuseViolations, SliceEvaluator } from './slice-evaluator.service.js';

const SHARD_OBJECTS = 2000;
/** Visiting a cluster costs about as much as evaluating this many objects. */
const VISIT_COST = 40;
const CLUSTERS_AT_A_TIME = 200;

type SizedSlice = Slice & { objects: number };

function pack(id: number, slices: SizedSlice[]): Shard[] {
  const shards: Shard[] = [];
  for (const { objects, ...slice } of slices) {
    const last = shards.at(-1);
    if (!last || last.objects + objects + last.slices.length * VISIT_COST > SHARD_OBJECTS) {
      shards.push({ id, shard: shards.length, slices: [slice], objects });
    } else {
      last.slices.push(slice);
      last.objects += objects;
    }
  }
  return shards;
}

/** Cuts the affected inventory into shards, and records each target's gaps and reusable violations. */
@Injectable()
export class ImpactPlanner {
  constructor(
    private readonly inventory: InventoryObjectsReader,
    private readonly evaluator: SliceEvaluator,
    private readonly clusters: ClusterReader,
  ) {}

  async plan(tx: Tx, evaluationId: number): Promise<Shard[]> {
    const all = await tx.evaluationTarget.findMany({
      where: { evaluationId },
      select: { clusterId: true, before: true, after: true },
      orderBy: { clusterId: 'asc' },
    });
    const slices: SizedSlice[] = [];
    for (const targets of chunksOf(all, CLUSTERS_AT_A_TIME))
      slices.push(...(await this.planTargets(tx, evaluationId, targets)));
    // Not a join: Postgres estimates one target for a new evaluation, and would recount the whole fleet for each.
    await tx.$executeRaw`
      UPDATE evaluation_targets target SET unchanged = (
        SELECT count(*) FROM ${STORED_VIOLATIONS} WHERE t.evaluation_id = ${evaluationId} AND t.cluster_id = target.cluster_id
      ) WHERE evaluation_id = ${evaluationId} AND stored_at IS NOT NULL`;
    return pack(evaluationId, slices);
  }

  private async planTargets(
    tx: Tx,
    evaluationId: number,
    targets: { clusterId: number; before: string; after: string }[],
  ): Promise<SizedSlice[]> {
    const ids = targets.map(({ clusterId }) => clusterId);
    const clustersById = new Map((await readClustersWithInventory(tx, ids)).map((cluster) => [cluster.id, cluster]));
    const checkpoints = await readCheckpoints(tx, ids);
    const storedAt = new Date();
    const slices: SizedSlice[] = [];
    const rows: object[] = [];
    for (const target of targets) {
      const { clusterId } = target;
      const [cluster, checkpoint] = [clustersById.get(clusterId), checkpoints.get(clusterId)];
      if (!cluster) continue;
      const affected = await this.evaluator.loadAffectedPolicies(tx, target, cluster);
      const stored = canReuseViolations(target, cluster, checkpoint);
      const reused = stored ? affected.untouched.filter((key) => affected.stored.has(key)) : [];
      const inventoryAt = inventoryTime(cluster);
      rows.push({
        cluster_id: clusterId,
        objects: countObjects(cluster),
        inventory_at: inventoryAt,
        stale: inventoryAt !== null && inventoryAt < this.clusters.staleBefore(cluster.connection),
        gaps: gapsOf(affected, cluster).map(storable),
        stored_ids: inventoryAt ? reused.flatMap((key) => checkpoint?.evaluated.get(key)?.id ?? []) : [],
        stored_at: stored ? storedAt : null,
      });

      const kinds = storedKinds(cluster, [
        ...affectedKinds(affected),
        ...affected.after.kindsOf(affected.untouched.filter((key) => !reused.includes(key))),
      ]);
      const objects = countObjects(cluster, kinds);
      if (objects === 0) continue;
      const cuts = objects > SHARD_OBJECTS ? await this.inventory.boundaries(tx, clusterId, kinds, SHARD_OBJECTS) : [];
      for (const [index, upTo] of [...cuts, undefined].entries()) {
        const size = upTo ? SHARD_OBJECTS : Math.max(0, objects - cuts.length * SHARD_OBJECTS);
        slices.push({ clusterId, kinds, after: cuts[index - 1], upTo, objects: size });
      }
    }
    await tx.$executeRaw`
      UPDATE evaluation_targets t SET (objects, inventory_at, stale, gaps, stored_ids, stored_at) =
        (given.objects, given.inventory_at, given.stale, given.gaps, given.stored_ids, given.stored_at)
      FROM json_populate_recordset(NULL::evaluation_targets, ${JSON.stringify(rows)}::json) given
      WHERE t.evaluation_id = ${evaluationId} AND t.cluster_id = given.cluster_id`;
    return slices;
  }
}
