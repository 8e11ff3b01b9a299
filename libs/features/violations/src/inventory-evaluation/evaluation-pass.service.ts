import { chunksOf } from '@gatehouse/base';
import {
  columnNames,
  type Columns,
  type Database,
  givenRows,
  Prisma,
  sqlArray,
  type Tx,
  writeTogether,
} from '@gatehouse/database';
import {
  BATCH_OBJECTS,
  countObjects,
  groupKindOfKey,
  type InventoryChanges,
  type InventoryObjectsReader,
  type InventoryStore,
  isCollected,
  type ObjectSelection,
  splitKey,
  storedKinds,
  type StoredObject,
} from '@gatehouse/inventory';
import { exemptionHiding } from '../policies/applied-exemptions.js';
import type { ObjectFindings, PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import { type Checkpoint, lockCheckpoint } from '../records/checkpoint.store.js';
import { saveComplianceStates } from '../records/compliance-states.store.js';
import { isOfConstraints } from '../records/known-constraints.store.js';
import type { ViolationRecord } from '../records/violation-record.js';
import { resourceHash, type ViolationStore } from '../records/violation.store.js';
import { mergeEvaluation } from './merge-evaluation.js';
import type { PassInputs, PassPlan } from './pass-plan.js';

const ROWS_PER_PAGE = 5000;

export interface PassDependencies {
  db: Database;
  inventory: InventoryObjectsReader;
  inventoryStore: InventoryStore;
  policyEvaluator: PolicyEvaluator;
  store: ViolationStore;
}

type UnknownFinding = ObjectFindings['unknowns'][number] & Pick<StoredObject, 'key' | 'apiVersion'>;

/** The findings of `constraintKeys` on one batch of objects. A deleted object appears only in `keys`. */
interface BatchResult {
  keys: string[];
  constraintKeys: string[];
  found: ViolationRecord[];
  unknowns: UnknownFinding[];
}

/** Brings one cluster's violations up to its inventory and policies, a batch at a time. */
export class EvaluationPass {
  /** Results that wait for the next `flush`, so that a small pass takes one transaction. */
  private unwritten: BatchResult[] = [];

  constructor(
    private readonly tools: PassDependencies,
    private readonly inputs: PassInputs,
    private readonly plan: PassPlan,
    private readonly ids: Map<string, number>,
  ) {}

  async run({ changed, removed }: InventoryChanges, signal: AbortSignal): Promise<void> {
    const { plan } = this;
    const { cluster, enforced } = this.inputs;
    const kindsOf = (constraintKeys: string[]): string[] => storedKinds(cluster, enforced.kindsOf(constraintKeys));

    await this.evaluate({ kinds: kindsOf(plan.changed) }, plan.changed, signal);
    const matchedKinds = new Set(kindsOf(plan.unchanged));
    const relevant = changed.filter((key) => matchedKinds.has(groupKindOfKey(key)));
    for (const keys of chunksOf(relevant, BATCH_OBJECTS)) await this.evaluate({ keys }, plan.unchanged, signal);
    for (const keys of chunksOf(removed, ROWS_PER_PAGE)) {
      await this.record({ keys, constraintKeys: [...plan.evaluated.keys(), ...plan.removed], found: [], unknowns: [] });
    }
    await this.resolveOrphans(kindsOf(plan.changed));

    await this.flush(async (tx, checkpoint) => {
      if (removed.length > 0) await this.tools.inventoryStore.forgetRemovals(tx, cluster.id, cluster.revision);
      const evaluated = new Map([...plan.evaluated].map(([key, next]) => [key, { id: this.idOf(key), ...next }]));
      const { revision: inventoryRevision, basis, bundleDigest } = cluster;
      const next = { ...checkpoint, evaluated, inventoryRevision, basis, bundleDigest, evaluatedAt: new Date() };
      await saveComplianceStates(tx, next, countObjects(cluster));
    });
  }

  private async evaluate(selection: ObjectSelection, constraintKeys: string[], signal: AbortSignal): Promise<void> {
    for await (const objects of this.tools.inventory.batches(this.inputs.cluster, selection)) {
      signal.throwIfAborted();
      // The batch before is written while the engine works on this one.
      const [outcome] = await Promise.all([this.evaluateBatch(objects, constraintKeys), this.flushIfFull()]);
      this.unwritten.push(outcome);
    }
  }

  /** Evaluates without exemptions, then again with them: a finding that disappears is EXEMPTED. */
  private async evaluateBatch(objects: StoredObject[], constraintKeys: string[]): Promise<BatchResult> {
    const { cluster, enforced, unexempted, exemptions } = this.inputs;
    const exemptedKeys = constraintKeys.filter((key) => exemptions.some(({ constraint }) => constraint === key));
    const findings = await this.tools.policyEvaluator.evaluate(cluster, unexempted, constraintKeys, objects);
    const possiblyExempted = objects.filter((_object, index) => {
      const { found = [], unknowns = [] } = findings[index] ?? {};
      return (
        exemptedKeys.length > 0 && [...found, ...unknowns].some(({ constraint }) => exemptedKeys.includes(constraint))
      );
    });
    const second = await this.tools.policyEvaluator.evaluate(cluster, enforced, exemptedKeys, possiblyExempted);
    const withExemptions = new Map(possiblyExempted.map((object, index) => [object, second[index]]));

    const outcome: BatchResult = { keys: objects.map(({ key }) => key), constraintKeys, found: [], unknowns: [] };
    objects.forEach((object, index) => {
      const { key, apiVersion, kind, namespace, name, workload } = object;
      const { found = [], unknowns = [] } = findings[index] ?? {};
      const remaining = withExemptions.get(object);
      const remains = (
        list: 'found' | 'unknowns',
        { constraint, message }: { constraint: string; message: string },
      ): boolean =>
        !exemptedKeys.includes(constraint) ||
        Boolean(remaining?.[list].some((other) => other.constraint === constraint && other.message === message));
      for (const finding of found) {
        const { constraint, message, action, occurrences } = finding;
        const hidden = !remains('found', finding);
        outcome.found.push({
          key,
          apiVersion,
          kind,
          namespace,
          name,
          workload,
          constraint,
          message,
          action,
          occurrences,
          constraintId: this.idOf(constraint),
          state: hidden ? 'EXEMPTED' : 'OPEN',
          exemptionId: (hidden && exemptionHiding(exemptions, constraint, object)?.id) || null,
          audited: false,
          lastSeenAt: null,
          resolvedAt: null,
        });
      }
      for (const unknown of unknowns)
        if (remains('unknowns', unknown)) outcome.unknowns.push({ ...unknown, key, apiVersion });
    });
    return outcome;
  }

  /** Resolves violations whose constraint is removed, whose kind is no longer matched, or whose object is gone. */
  private async resolveOrphans(visitedKinds: string[]): Promise<void> {
    const { cluster, checkpoint } = this.inputs;
    const { changed, removed, gapChanged } = this.plan;
    const redone = [...changed, ...removed].filter(
      (key) => checkpoint.evaluated.has(key) || checkpoint.audits.has(key),
    );
    if (redone.length + gapChanged.length === 0 || checkpoint.revision === 0) return;
    const groupKind = Prisma.sql`left(v.api_version, greatest(strpos(v.api_version, '/') - 1, 0)) || '/' || v.kind`;
    const isInInventory = Prisma.sql`EXISTS (SELECT FROM inventory_objects o
      WHERE o.cluster_id = v.cluster_id AND o.key = ${groupKind} || '/' || v.namespace || '/' || v.name)`;
    const orphaned = Prisma.sql`(
      ${isOfConstraints(removed)} OR (${isOfConstraints(redone)} AND ${groupKind} <> ALL(${sqlArray('text', visitedKinds)}))
      OR (last_seen_at IS NOT NULL AND ${isOfConstraints([...redone, ...gapChanged])} AND NOT ${isInInventory}))`;
    for (let after = 0; ;) {
      const page = Prisma.sql`${orphaned} AND v.id > ${after} ORDER BY v.id LIMIT ${ROWS_PER_PAGE}`;
      let rows: ViolationRecord[] = [];
      await this.flush(async (tx, locked) => {
        rows = await this.tools.store.unresolved(tx, cluster.id, page);
        // An object that is missing while its kind is still being listed may yet come.
        const due = rows.filter((row) => !row.lastSeenAt || !this.plan.evaluated.get(row.constraint)?.gap);
        await this.merge(tx, locked, due, [], []);
      });
      if (rows.length < ROWS_PER_PAGE) return;
      after = rows.at(-1)?.id ?? 0;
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
    const { cluster } = this.inputs;
    const outcomes = this.unwritten;
    this.unwritten = [];
    await this.tools.db.inTenant(cluster.tenantId, async (tx) => {
      const checkpoint = await lockCheckpoint(tx, cluster.id);
      if (!checkpoint) return;
      for (const outcome of outcomes) {
        const constraintKeys = new Set(outcome.constraintKeys);
        const stored =
          checkpoint.revision === 0 ? [] : await this.tools.store.ofResources(tx, cluster.id, outcome.keys);
        await this.merge(
          tx,
          checkpoint,
          stored.filter((row) => constraintKeys.has(row.constraint)),
          outcome.found,
          outcome.unknowns,
        );
        await this.replaceUnknowns(tx, outcome);
      }
      await then?.(tx, checkpoint);
    });
  }

  private merge(
    tx: Tx,
    checkpoint: Checkpoint,
    stored: ViolationRecord[],
    found: ViolationRecord[],
    unknowns: UnknownFinding[],
  ): Promise<void> {
    const { cluster } = this.inputs;
    const { evaluated, missingReplicatedData } = this.plan;
    const now = new Date();
    const unknownResults = new Set(unknowns.map(({ key, constraint }) => `${key}\n${constraint}`));
    const isProvenGone = ({ key, constraint }: ViolationRecord): boolean =>
      !evaluated.has(constraint) ||
      (isCollected(cluster, splitKey(key)) &&
        !missingReplicatedData.has(constraint) &&
        !unknownResults.has(`${key}\n${constraint}`));
    const edits = mergeEvaluation({ stored, found, isProvenGone, lastSeenAt: checkpoint.evaluatedAt ?? now, now });
    return this.tools.store.write(tx, checkpoint, edits, now);
  }

  private replaceUnknowns(tx: Tx, { keys, constraintKeys, unknowns }: BatchResult): Promise<void> {
    const clusterId = this.inputs.cluster.id;
    const columns: Columns<UnknownFinding> = {
      constraint_id: ['int', ({ constraint }) => this.idOf(constraint)],
      resource_hash: ['bigint', ({ key }) => resourceHash(clusterId, key)],
      key: ['text', ({ key }) => key],
      api_version: ['text', ({ apiVersion }) => apiVersion],
      cause: ['text', ({ cause }) => cause],
      message: ['text', ({ message }) => message],
    };
    return writeTogether(tx, [
      Prisma.sql`
        DELETE FROM unknown_verdicts WHERE cluster_id = ${clusterId} AND key = ANY(${sqlArray('text', keys)})
        AND constraint_id = ANY(${sqlArray(
          'int',
          constraintKeys.map((key) => this.idOf(key)),
        )})`,
      unknowns.length > 0 &&
        Prisma.sql`
          INSERT INTO unknown_verdicts (tenant_id, cluster_id, ${columnNames(columns)})
          SELECT ${tx.tenantId}, ${clusterId}, given.* FROM ${givenRows(unknowns, columns)}`,
    ]);
  }

  private idOf(key: string): number {
    return this.ids.get(key) ?? 0;
  }
}
