import { Injectable } from '@nestjs/common';
import { Database, Prisma, sqlArray, type Tx } from '@gatehouse/database';
import {
  type ClusterWithInventory,
  countObjects,
  InventoryObjectsReader,
  InventoryStore,
  lastChangeOf,
  readClustersWithInventory,
} from '@gatehouse/inventory';
import { type BatchResult, evaluateBatch } from '../batch-evaluator.service.js';
import { editsOfPass, isUnconfirmed } from '../pass-edits.js';
import { matchedKinds, type Pass } from '../pass-plan.js';
import {
  IS_IN_INVENTORY,
  isOfBatch,
  isOutsideKinds,
  replaceUnknowns,
  ROWS_PER_PAGE,
  withCheckpoint,
} from '../pass-results.store.js';
import { PolicyEvaluator } from '../../policies/policy-evaluator.service.js';
import { type Checkpoint, lockCheckpoint, nextCheckTime } from '../../records/checkpoint.store.js';
import { saveComplianceStates } from '../../records/compliance-states.store.js';
import { isOfConstraints } from '../../records/known-constraints.store.js';
import { continueViolations } from '../../records/violating-since.js';
import type { ViolationEdit, ViolationRecord } from '../../records/violation-record.js';
import { ViolationStore } from '../../records/violation.store.js';
import { CheckMetrics } from './check-metrics.service.js';
import { repairClusterCounts, repairComplianceStates } from './count-repairs.store.js';

type Verdict = Pick<ViolationRecord, 'key' | 'constraint'>;
/** Whether nothing that the verdict depends on has changed since the pass began. */
type IsSettled = (verdict: Verdict) => boolean;
type Repairs = Partial<Record<'violations' | 'unknowns', number>>;

/** Compares what is stored of one cluster with a computation from scratch, and repairs what differs. */
@Injectable()
export class ClusterCheck {
  constructor(
    private readonly db: Database,
    private readonly inventory: InventoryObjectsReader,
    private readonly inventoryStore: InventoryStore,
    private readonly policyEvaluator: PolicyEvaluator,
    private readonly store: ViolationStore,
    private readonly metrics: CheckMetrics,
  ) {}

  /** The first half of a check. It comes before a pass, which relies on the counts. */
  async repairCounts(tenantId: number, clusterId: number): Promise<void> {
    const kinds = await this.db.inTenant(tenantId, async (tx) => {
      // The request is cleared first, so that a check that kills its worker does not start again at once.
      await tx.violationLedger.updateMany({ where: { clusterId }, data: { checkRequested: false } });
      return this.inventoryStore.repairKindCounts(tx, clusterId);
    });
    const repaired = await this.db.inTenant(tenantId, async (tx) => {
      const checkpoint = await lockCheckpoint(tx, clusterId);
      const [cluster] = await readClustersWithInventory(tx, [clusterId]);
      if (!checkpoint || !cluster) return undefined;
      const counts = await repairClusterCounts(tx, checkpoint);
      // The states of a cluster that is behind are expected to differ, and the pass writes them all.
      const isBehind = checkpoint.basis !== cluster.basis || checkpoint.inventoryRevision !== cluster.revision;
      const states = isBehind ? 0 : await repairComplianceStates(tx, checkpoint, countObjects(cluster));
      return { cluster, counts, states };
    });
    if (!repaired) return;
    this.metrics.repaired(repaired.cluster, 'inventory-counts', kinds);
    this.metrics.repaired(repaired.cluster, 'cluster-counts', repaired.counts);
    this.metrics.repaired(repaired.cluster, 'compliance-states', repaired.states);
  }

  /** The second half: after a pass, evaluates all that it took to be unchanged. */
  async repairViolations(pass: Pass, signal: AbortSignal): Promise<void> {
    const { cluster, plan } = pass;
    for await (const objects of this.inventory.batches(cluster, { kinds: matchedKinds(pass, plan.unchanged) })) {
      signal.throwIfAborted();
      await this.repairBatch(pass, await evaluateBatch(this.policyEvaluator, pass, objects, plan.unchanged));
    }
    await this.repairOrphans(pass);
    await withCheckpoint(this.db, pass, (tx) =>
      tx.violationLedger.updateMany({ where: { clusterId: cluster.id }, data: { nextCheckAt: nextCheckTime() } }),
    );
    this.metrics.checked('done');
  }

  private repairBatch(pass: Pass, batch: BatchResult): Promise<void> {
    return this.repair(pass, async (tx, checkpoint, now) => {
      const constraints = batch.constraintKeys;
      const stored = await this.store.ofResources(tx, pass.cluster.id, batch.keys, { constraints });
      const differing = editsOfPass(pass, checkpoint, { ...batch, stored }, now);
      const differingUnknowns = await compareUnknowns(tx, pass, batch);
      if (differing.length + differingUnknowns.length === 0) return {};

      const isSettled = await this.readSettled(tx, pass);
      const edits = differing.filter(({ after }) => isSettled(after));
      await this.store.write(tx, checkpoint, await this.continueResolved(tx, pass.cluster, edits), now);
      const unknowns = differingUnknowns.filter(isSettled).length;
      if (unknowns > 0) await replaceUnknowns(tx, pass, batch);
      return { violations: edits.length, unknowns };
    });
  }

  /** Repairs what no batch covers: the records of objects that are gone, and of constraints that no longer apply. */
  private async repairOrphans(pass: Pass): Promise<void> {
    const { cluster, plan, constraintIds } = pass;
    const enforced = [...plan.evaluated.keys()];
    const kinds = matchedKinds(pass, enforced);
    const orphaned = Prisma.sql`(
      (occurrences > 0 AND NOT ${isOfConstraints(enforced)})
      OR ${isOutsideKinds(plan.unchanged, matchedKinds(pass, plan.unchanged))}
      OR (${isOfConstraints(enforced)} AND NOT ${IS_IN_INVENTORY}))`;
    let stored: ViolationRecord[] = [];
    do {
      const page = Prisma.sql`${orphaned} AND v.id > ${stored.at(-1)?.id ?? 0} ORDER BY v.id LIMIT ${ROWS_PER_PAGE}`;
      await this.repair(pass, async (tx, checkpoint, now) => {
        stored = await this.store.unresolved(tx, cluster.id, page);
        const differing = editsOfPass(pass, checkpoint, { stored, mayStillExist: isUnconfirmed }, now);
        if (differing.length === 0) return {};
        const isSettled = await this.readSettled(tx, pass);
        const edits = differing.filter(({ after }) => isSettled(after));
        await this.store.write(tx, checkpoint, edits, now);
        return { violations: edits.length };
      });
    } while (stored.length === ROWS_PER_PAGE);

    await this.repair(pass, async (tx) => ({
      unknowns: await tx.$executeRaw`
        DELETE FROM unknown_verdicts u WHERE cluster_id = ${cluster.id} AND (
          constraint_id <> ALL(${sqlArray('int', [...constraintIds.values()])})
          OR NOT EXISTS (SELECT FROM inventory_objects WHERE cluster_id = u.cluster_id AND key = u.key
                           AND group_kind = ANY(${sqlArray('text', kinds)}) OFFSET 0)
          AND NOT EXISTS (SELECT FROM inventory_removals WHERE cluster_id = u.cluster_id AND key = u.key OFFSET 0))`,
    }));
  }

  private async repair(
    pass: Pass,
    work: (tx: Tx, checkpoint: Checkpoint, now: Date) => Promise<Repairs>,
  ): Promise<void> {
    const repaired = await withCheckpoint(this.db, pass, async (tx, checkpoint) => {
      const { violations = 0, unknowns = 0 } = await work(tx, checkpoint, new Date());
      if (violations + unknowns > 0) await saveComplianceStates(tx, checkpoint);
      return { violations, unknowns };
    });
    this.metrics.repaired(pass.cluster, 'violations', repaired.violations);
    this.metrics.repaired(pass.cluster, 'unknown-verdicts', repaired.unknowns);
  }

  /** A cluster goes on changing during its check. What differs for that reason is no fault, and is left to the next pass. */
  private async readSettled(tx: Tx, { cluster, enforced }: Pass): Promise<IsSettled> {
    const { changed, removed } = await this.inventory.changesSince(tx, cluster.id, cluster.revision);
    const [current = cluster] = await readClustersWithInventory(tx, [cluster.id]);
    const moved = new Set([...changed, ...removed]);
    const hasNewLookups = (key: string): boolean => lastChangeOf(current, enforced.lookupsOf([key])) > cluster.revision;
    const unsettled = new Set([...enforced.constraints.keys()].filter(hasNewLookups));
    return ({ key, constraint }) => !moved.has(key) && !unsettled.has(constraint);
  }

  /** A violation that was resolved by mistake comes back with its age, so that no gate or webhook takes it for new. */
  private async continueResolved(
    tx: Tx,
    cluster: ClusterWithInventory,
    edits: ViolationEdit[],
  ): Promise<ViolationEdit[]> {
    const isMissing = ({ before, after }: ViolationEdit): boolean => !before && !after.violatingSince;
    const missing = edits.filter(isMissing);
    const keys = missing.map(({ after }) => after.key);
    const rows = await this.store.ofResources(tx, cluster.id, keys, { resolvedSince: new Date(0) });
    rows.sort((a, b) => (a.id ?? 0) - (b.id ?? 0));
    const identityOf = ({ key, constraint, message }: ViolationRecord): string => `${key}\n${constraint}\n${message}`;
    const latest = new Map(rows.map((row) => [identityOf(row), row]));
    const mistaken = missing.flatMap(({ after }) => latest.get(identityOf(after)) ?? []);
    return [...edits.filter((edit) => !isMissing(edit)), ...continueViolations(missing, mistaken)];
  }
}

/** The unknown verdicts that only the batch has, or only the table. */
async function compareUnknowns(tx: Tx, pass: Pass, batch: BatchResult): Promise<Verdict[]> {
  const stored = await tx.$queryRaw<Verdict[]>`
    SELECT key, (SELECT kind || '/' || name FROM known_constraints k WHERE k.id = constraint_id) AS "constraint"
    FROM unknown_verdicts WHERE ${isOfBatch(pass, batch)}`;
  const differing = new Map<string, Verdict>();
  for (const verdict of [...stored, ...batch.unknowns]) {
    const identity = `${verdict.key}\n${verdict.constraint}`;
    if (!differing.delete(identity)) differing.set(identity, verdict);
  }
  return [...differing.values()];
}
