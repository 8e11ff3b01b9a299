import { chunksOf } from '@gatehouse/base';
import { type Database, Prisma, type Tx } from '@gatehouse/database';
import {
  BATCH_OBJECTS,
  countObjects,
  groupKindOfKey,
  type InventoryChanges,
  type InventoryObjectsReader,
  type InventoryStore,
  type ObjectSelection,
} from '@gatehouse/inventory';
import type { PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import type { Checkpoint } from '../records/checkpoint.store.js';
import { saveComplianceStates } from '../records/compliance-states.store.js';
import { isOfConstraints } from '../records/known-constraints.store.js';
import type { ViolationRecord } from '../records/violation-record.js';
import type { ViolationStore } from '../records/violation.store.js';
import { type BatchResult, evaluateBatch } from './batch-evaluator.service.js';
import { editsOfPass, isUnconfirmed, type PassFindings } from './pass-edits.js';
import { matchedKinds, type Pass } from './pass-plan.js';
import {
  IS_IN_INVENTORY,
  isOutsideKinds,
  replaceUnknowns,
  ROWS_PER_PAGE,
  withCheckpoint,
} from './pass-results.store.js';

export interface PassDependencies {
  db: Database;
  inventory: InventoryObjectsReader;
  inventoryStore: InventoryStore;
  policyEvaluator: PolicyEvaluator;
  store: ViolationStore;
}

/** Brings one cluster's violations up to its inventory and policies, a batch at a time. */
export class EvaluationPass {
  /** Results that wait for the next `flush`, so that a small pass takes one transaction. */
  private unwritten: BatchResult[] = [];

  constructor(
    private readonly tools: PassDependencies,
    private readonly pass: Pass,
    private readonly changes: InventoryChanges,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    const { cluster, plan, constraintIds } = this.pass;
    const { changed, removed } = this.changes;

    await this.evaluate({ kinds: matchedKinds(this.pass, plan.changed) }, plan.changed, signal);
    const kinds = new Set(matchedKinds(this.pass, plan.unchanged));
    const relevant = changed.filter((key) => kinds.has(groupKindOfKey(key)));
    for (const keys of chunksOf(relevant, BATCH_OBJECTS)) await this.evaluate({ keys }, plan.unchanged, signal);
    for (const keys of chunksOf(removed, ROWS_PER_PAGE)) {
      await this.record({ keys, constraintKeys: [...plan.evaluated.keys(), ...plan.removed], found: [], unknowns: [] });
    }
    await this.resolveOrphans();

    await this.flush(async (tx, checkpoint) => {
      if (this.changes.hasRemovals) await this.tools.inventoryStore.forgetRemovals(tx, cluster.id, cluster.revision);
      const evaluated = new Map(
        [...plan.evaluated].map(([key, next]) => [key, { id: constraintIds.get(key) ?? 0, ...next }]),
      );
      const { revision: inventoryRevision, basis, bundleDigest } = cluster;
      const next = { ...checkpoint, evaluated, inventoryRevision, basis, bundleDigest, evaluatedAt: new Date() };
      await saveComplianceStates(tx, next, countObjects(cluster));
    });
  }

  private async evaluate(selection: ObjectSelection, constraintKeys: string[], signal: AbortSignal): Promise<void> {
    for await (const objects of this.tools.inventory.batches(this.pass.cluster, selection)) {
      signal.throwIfAborted();
      // The batch before is written while the engine works on this one.
      const [outcome] = await Promise.all([
        evaluateBatch(this.tools.policyEvaluator, this.pass, objects, constraintKeys),
        this.flushIfFull(),
      ]);
      this.unwritten.push(outcome);
    }
  }

  /** Resolves violations whose constraint is removed, whose kind is no longer matched, or whose object is gone. */
  private async resolveOrphans(): Promise<void> {
    const { cluster, checkpoint, plan } = this.pass;
    const { changed, removed, gapChanged } = plan;
    const redone = [...changed, ...removed].filter(
      (key) => checkpoint.evaluated.has(key) || checkpoint.audits.has(key),
    );
    if (redone.length + gapChanged.length === 0 || checkpoint.revision === 0) return;
    const orphaned = Prisma.sql`(
      ${isOfConstraints(removed)} OR ${isOutsideKinds(redone, matchedKinds(this.pass, changed))}
      OR (last_seen_at IS NOT NULL AND ${isOfConstraints([...redone, ...gapChanged])} AND NOT ${IS_IN_INVENTORY}))`;
    for (let after = 0; ;) {
      const page = Prisma.sql`${orphaned} AND v.id > ${after} ORDER BY v.id LIMIT ${ROWS_PER_PAGE}`;
      let stored: ViolationRecord[] = [];
      await this.flush(async (tx, locked) => {
        stored = await this.tools.store.unresolved(tx, cluster.id, page);
        await this.merge(tx, locked, { stored, mayStillExist: isUnconfirmed });
      });
      if (stored.length < ROWS_PER_PAGE) return;
      after = stored.at(-1)?.id ?? 0;
    }
  }

  private async record(outcome: BatchResult): Promise<void> {
    await this.flushIfFull();
    this.unwritten.push(outcome);
  }

  private async flushIfFull(): Promise<void> {
    if (this.unwritten.reduce((sum, { keys }) => sum + keys.length, 0) >= BATCH_OBJECTS) await this.flush();
  }

  private async flush(then?: (tx: Tx, checkpoint: Checkpoint) => Promise<void>): Promise<void> {
    const outcomes = this.unwritten;
    this.unwritten = [];
    await withCheckpoint(this.tools.db, this.pass, async (tx, checkpoint) => {
      for (const outcome of outcomes) {
        const constraintKeys = new Set(outcome.constraintKeys);
        const stored =
          checkpoint.revision === 0 ? [] : await this.tools.store.ofResources(tx, checkpoint.clusterId, outcome.keys);
        await this.merge(tx, checkpoint, {
          ...outcome,
          stored: stored.filter((row) => constraintKeys.has(row.constraint)),
          mayStillExist: ({ key }) => this.changes.dropped.has(key),
        });
        await replaceUnknowns(tx, this.pass, outcome);
      }
      await then?.(tx, checkpoint);
    });
  }

  private merge(tx: Tx, checkpoint: Checkpoint, findings: PassFindings): Promise<void> {
    const now = new Date();
    return this.tools.store.write(tx, checkpoint, editsOfPass(this.pass, checkpoint, findings, now), now);
  }
}
