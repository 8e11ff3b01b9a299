import { Injectable } from '@nestjs/common';
import { messageOf } from '@gatehouse/base';
import { Logger } from '@gatehouse/config';
import { Database, Prisma, sqlArray, type Tx, writeTogether } from '@gatehouse/database';
import {
  type InventoryChanges,
  InventoryObjectsReader,
  InventoryStore,
  NO_CHANGES,
  readClustersWithInventory,
} from '@gatehouse/inventory';
import { defineJob, Every, Handles, type Job, Outbox } from '@gatehouse/queue';
import { CheckMetrics } from './checks/check-metrics.service.js';
import { ClusterCheck } from './checks/cluster-check.service.js';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import { CHECKPOINT_TABLES, encodeMap, lockCheckpoint } from '../records/checkpoint.store.js';
import { constraintIds } from '../records/known-constraints.store.js';
import { ViolationStore } from '../records/violation.store.js';
import { EvaluationPass } from './evaluation-pass.service.js';
import { type Pass, planPass } from './pass-plan.js';
import { SupersededError } from './pass-results.store.js';

/** A tenant's clusters are spread over jobs by id % DIVISOR. */
const EVALUATE_INVENTORY = defineJob<{ remainder: number }>('audit-inventory', { queue: 'evaluation' });
const DIVISOR = 8;
/** After this long a job queues up again, so that other work gets its turn. */
const TURN_MILLISECONDS = 2000;

/** Picks the clusters whose violations come from older policies or inventory than they have now. */
const IS_BEHIND = Prisma.sql`(l.inventory_revision <> i.revision OR l.basis <> evaluation_basis(c, s))`;

interface DueCluster {
  id: number;
  name: string;
  checkRequested: boolean;
}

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
    private readonly check: ClusterCheck,
    private readonly checkMetrics: CheckMetrics,
    private readonly log: Logger,
  ) {}

  @Handles(EVALUATE_INVENTORY)
  async evaluateOutdated({ tenantId, payload: { remainder }, signal }: Job<{ remainder: number }>): Promise<void> {
    const turnEnds = Date.now() + TURN_MILLISECONDS;
    const due = await this.db.inTenant(
      tenantId,
      (tx) => tx.$queryRaw<DueCluster[]>`
        SELECT c.id, c.name, l.check_requested AS "checkRequested" FROM ${CHECKPOINT_TABLES}
        WHERE c.id % ${DIVISOR} = ${remainder} AND (${IS_BEHIND} OR l.check_requested)
        ORDER BY l.evaluated_at NULLS FIRST`,
    );
    const failures: Error[] = [];
    for (const [index, cluster] of due.entries()) {
      if (index > failures.length && Date.now() > turnEnds) {
        return this.db.inTenant(tenantId, (tx) => this.request(tx, [remainder]));
      }
      try {
        await this.evaluateCluster(tenantId, cluster, signal);
      } catch (err) {
        if (signal.aborted) throw err;
        if (err instanceof SupersededError) continue;
        // One cluster's failure must not keep the others from their turn.
        this.log.error({ err, tenantId, cluster: cluster.name }, "cannot evaluate a cluster's inventory");
        if (cluster.checkRequested) this.checkMetrics.checked('failed');
        failures.push(new Error(`Cannot evaluate the cluster "${cluster.name}": ${messageOf(err)}`, { cause: err }));
      }
    }
    if (failures[0]) throw failures[0];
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

  private async evaluateCluster(
    tenantId: number,
    { id, checkRequested }: DueCluster,
    signal: AbortSignal,
  ): Promise<void> {
    signal.throwIfAborted();
    if (checkRequested) await this.check.repairCounts(tenantId, id);
    const begun = await this.db.inTenant(tenantId, (tx) => this.begin(tx, id));
    if (!begun) return;
    const { db, inventory, inventoryStore, policyEvaluator, store } = this;
    const tools = { db, inventory, inventoryStore, policyEvaluator, store };
    await new EvaluationPass(tools, begun.pass, begun.changes).run(signal);
    if (checkRequested) await this.check.repairViolations(begun.pass, signal);
  }

  private async begin(tx: Tx, clusterId: number): Promise<{ pass: Pass; changes: InventoryChanges } | undefined> {
    // The cluster is read under the lock, so that the later of two passes has the later inputs.
    const checkpoint = await lockCheckpoint(tx, clusterId);
    const [cluster] = await readClustersWithInventory(tx, [clusterId]);
    if (!checkpoint || !cluster) return undefined;
    const number = checkpoint.pass + 1;
    await tx.$executeRaw`UPDATE violation_ledgers SET pass = ${number} WHERE cluster_id = ${clusterId}`;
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
        ? NO_CHANGES
        : await this.inventory.changesSince(tx, cluster.id, checkpoint.inventoryRevision, cluster.revision);
    return { pass: { ...inputs, number, plan, constraintIds: ids }, changes };
  }
}
