import { Injectable } from '@nestjs/common';
import { Database, Prisma, sqlArray, type Tx, writeTogether } from '@gatehouse/database';
import {
  type ClusterWithInventory,
  type InventoryChanges,
  InventoryObjectsReader,
  InventoryStore,
  readClustersWithInventory,
} from '@gatehouse/inventory';
import { defineJob, Every, Handles, type Job, Outbox } from '@gatehouse/queue';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import { CHECKPOINT_TABLES, encodeMap, lockCheckpoint } from '../records/checkpoint.store.js';
import { constraintIds } from '../records/known-constraints.store.js';
import { ViolationStore } from '../records/violation.store.js';
import { EvaluationPass } from './evaluation-pass.service.js';
import { planPass } from './pass-plan.js';

/** A tenant's clusters are spread over jobs by id % DIVISOR. */
const EVALUATE_INVENTORY = defineJob<{ remainder: number }>('audit-inventory', { queue: 'evaluation' });
const DIVISOR = 8;
/** After this long a job queues up again, so that other work gets its turn. */
const TURN_MILLISECONDS = 2000;

/** Picks the clusters whose violations come from older policies or inventory than they have now. */
const IS_BEHIND = Prisma.sql`(l.inventory_revision <> i.revision OR l.basis <> evaluation_basis(c, s))`;

/** Evaluates inventory against what each cluster enforces, whenever either changes. */
@Injectable()
export class InventoryEvaluator {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly inventory: InventoryObjectsReader,
    private readonly inventoryStore: InventoryStore,
    private readonly policyEvaluator: PolicyEvaluator,
    private readonly store: ViolationStore,
    private readonly exemptionSource: ExemptionSource,
  ) {}

  @Handles(EVALUATE_INVENTORY)
  async evaluateOutdated({ tenantId, payload: { remainder }, signal }: Job<{ remainder: number }>): Promise<void> {
    const turnEnds = Date.now() + TURN_MILLISECONDS;
    const behind = await this.db.inTenant(
      tenantId,
      (tx) => tx.$queryRaw<{ id: number }[]>`
        SELECT c.id FROM ${CHECKPOINT_TABLES} WHERE c.id % ${DIVISOR} = ${remainder} AND ${IS_BEHIND}
        ORDER BY l.evaluated_at NULLS FIRST`,
    );
    const failures: unknown[] = [];
    for (const [index, { id }] of behind.entries()) {
      if (index > failures.length && Date.now() > turnEnds) {
        return this.db.inTenant(tenantId, (tx) => this.request(tx, [remainder]));
      }
      // One cluster's failure must not keep the others from their turn.
      await this.evaluateCluster(tenantId, id, signal).catch((error: unknown) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Queues the clusters that are still outdated, such as after a job's final failure. */
  @Every('audit-stragglers', 600)
  async requeueOutdated(): Promise<void> {
    const tenants = await this.db.acrossTenants.$queryRaw<{ tenantId: number; ids: number[] }[]>`
      SELECT c.tenant_id AS "tenantId", array_agg(c.id) AS ids FROM ${CHECKPOINT_TABLES} WHERE ${IS_BEHIND} GROUP BY 1`;
    for (const { tenantId, ids } of tenants) await this.db.inTenant(tenantId, (tx) => this.request(tx, ids));
  }

  request(tx: Tx, clusterIds: number[]): Promise<void> {
    const remainders = [...new Set(clusterIds.map((id) => id % DIVISOR))].sort();
    return this.outbox.addAll(
      tx,
      EVALUATE_INVENTORY,
      remainders.map((remainder) => ({ payload: { remainder }, key: remainder })),
    );
  }

  private async evaluateCluster(tenantId: number, clusterId: number, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const begun = await this.db.inTenant(tenantId, async (tx) => {
      const [cluster] = await readClustersWithInventory(tx, [clusterId]);
      return cluster && this.begin(tx, cluster);
    });
    await begun?.pass.run(begun.changes, signal);
  }

  private async begin(
    tx: Tx,
    cluster: ClusterWithInventory,
  ): Promise<{ pass: EvaluationPass; changes: InventoryChanges } | undefined> {
    const checkpoint = await lockCheckpoint(tx, cluster.id);
    if (!checkpoint) return undefined;
    const enforced = await this.policyEvaluator.loadEffectivePolicy(tx, cluster.bundleDigest, cluster);
    const unexempted = await this.policyEvaluator.loadEffectivePolicy(tx, cluster.unexemptedDigest, cluster);
    const inputs = {
      cluster,
      checkpoint,
      enforced,
      unexempted,
      exemptions: await this.exemptionSource.read(tx, cluster.exemptionIds),
    };
    const plan = planPass(inputs);
    const ids = await constraintIds(tx, enforced.pick(plan.changed));
    const keptIds = plan.unchanged.map((key) => checkpoint.evaluated.get(key)?.id ?? 0);
    plan.unchanged.forEach((key, index) => ids.set(key, keptIds[index] ?? 0));

    if (plan.changed.length + plan.removed.length > 0) {
      // Should the pass be cut short and the policies be rolled back, these must still be evaluated again.
      const redone = new Map(checkpoint.evaluated);
      for (const key of [...plan.changed, ...plan.removed]) {
        redone.set(key, {
          id: ids.get(key) ?? redone.get(key)?.id ?? 0,
          policy: '',
          context: '',
          gap: 'It is being evaluated.',
        });
      }
      await writeTogether(tx, [
        Prisma.sql`UPDATE violation_ledgers SET evaluated = ${encodeMap(redone)}, basis = '' WHERE cluster_id = ${cluster.id}`,
        Prisma.sql`
          DELETE FROM unknown_verdicts WHERE cluster_id = ${cluster.id} AND constraint_id <> ALL(${sqlArray('int', keptIds)})`,
      ]);
    }
    const changes =
      cluster.revision === checkpoint.inventoryRevision
        ? { changed: [], removed: [] }
        : await this.inventory.changesSince(tx, cluster.id, checkpoint.inventoryRevision);
    const { db, inventory, inventoryStore, policyEvaluator, store } = this;
    return {
      pass: new EvaluationPass({ db, inventory, inventoryStore, policyEvaluator, store }, inputs, plan, ids),
      changes,
    };
  }
}
