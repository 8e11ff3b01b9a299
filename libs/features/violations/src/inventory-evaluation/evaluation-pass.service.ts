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
  countHeld,
  groupKindOfKey,
  heldKinds,
  type HeldObject,
  type InventoryChanges,
  type InventoryReader,
  isCollected,
  type Selection,
  splitKey,
} from '@gatehouse/inventory';
import { hidingHole } from '../policies/applied-exemptions.js';
import type { Judge, Judgement } from '../policies/policy-evaluator.service.js';
import { type Ledger, lockLedger } from '../records/checkpoint.store.js';
import { settle } from '../records/compliance-states.store.js';
import { isOfConstraints } from '../records/known-constraints.store.js';
import type { Tracked } from '../records/violation-record.js';
import { resourceHash, type ViolationStore } from '../records/violation.store.js';
import { mergeEvaluation } from './merge-evaluation.js';
import type { AuditInputs, AuditPlan } from './pass-plan.js';

const SWEPT_ROWS = 5000;

export interface AuditTools {
  db: Database;
  inventory: InventoryReader;
  judge: Judge;
  store: ViolationStore;
}

type Unjudged = Judgement['unknowns'][number] & Pick<HeldObject, 'key' | 'apiVersion'>;

/** What some constraints say of some objects. An object that has gone has only its key. */
interface Outcome {
  keys: string[];
  scope: string[];
  found: Tracked[];
  unknowns: Unjudged[];
}

/** Brings one cluster's violations up to its inventory and policies, a batch at a time. */
export class AuditPass {
  /** Written with whatever comes next, so that a small pass takes one transaction. */
  private unwritten: Outcome[] = [];

  constructor(
    private readonly tools: AuditTools,
    private readonly inputs: AuditInputs,
    private readonly plan: AuditPlan,
    private readonly ids: Map<string, number>,
  ) {}

  async run({ changed, removed }: InventoryChanges, signal: AbortSignal): Promise<void> {
    const { plan } = this;
    const { facts, enforced } = this.inputs;
    const kindsOf = (scope: string[]): string[] => heldKinds(facts, enforced.kindsOf(scope));

    await this.evaluate({ kinds: kindsOf(plan.changed) }, plan.changed, signal);
    const judged = new Set(kindsOf(plan.unchanged));
    const relevant = changed.filter((key) => judged.has(groupKindOfKey(key)));
    for (const keys of chunksOf(relevant, BATCH_OBJECTS)) await this.evaluate({ keys }, plan.unchanged, signal);
    for (const keys of chunksOf(removed, SWEPT_ROWS)) {
      await this.record({ keys, scope: [...plan.evaluated.keys(), ...plan.removed], found: [], unknowns: [] });
    }
    await this.sweep(kindsOf(plan.changed));

    await this.flush(async (tx, ledger) => {
      if (removed.length > 0) await this.tools.inventory.forgetRemovals(tx, facts.id, facts.revision);
      const evaluated = new Map([...plan.evaluated].map(([key, next]) => [key, { id: this.idOf(key), ...next }]));
      const { revision: inventoryRevision, basis, bundleDigest } = facts;
      const next = { ...ledger, evaluated, inventoryRevision, basis, bundleDigest, evaluatedAt: new Date() };
      await settle(tx, next, countHeld(facts));
    });
  }

  private async evaluate(selection: Selection, scope: string[], signal: AbortSignal): Promise<void> {
    for await (const objects of this.tools.inventory.batches(this.inputs.facts, selection)) {
      signal.throwIfAborted();
      // The batch before is written while the engine works on this one.
      const [outcome] = await Promise.all([this.judge(objects, scope), this.flushIfFull()]);
      this.unwritten.push(outcome);
    }
  }

  /** Evaluates as if there were no exemptions, and then asks what the cluster enforces which findings they hide. */
  private async judge(objects: HeldObject[], scope: string[]): Promise<Outcome> {
    const { facts, enforced, unexempted, holes } = this.inputs;
    const holed = scope.filter((key) => holes.some(({ constraint }) => constraint === key));
    const judgements = await this.tools.judge.audit(facts, unexempted, scope, objects);
    const suspects = objects.filter((_object, index) => {
      const { found = [], unknowns = [] } = judgements[index] ?? {};
      return holed.length > 0 && [...found, ...unknowns].some(({ constraint }) => holed.includes(constraint));
    });
    const second = await this.tools.judge.audit(facts, enforced, holed, suspects);
    const withHoles = new Map(suspects.map((object, index) => [object, second[index]]));

    const outcome: Outcome = { keys: objects.map(({ key }) => key), scope, found: [], unknowns: [] };
    objects.forEach((object, index) => {
      const { key, apiVersion, kind, namespace, name, workload } = object;
      const { found = [], unknowns = [] } = judgements[index] ?? {};
      const remaining = withHoles.get(object);
      const remains = (
        list: 'found' | 'unknowns',
        { constraint, message }: { constraint: string; message: string },
      ): boolean =>
        !holed.includes(constraint) ||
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
          exemptionId: (hidden && hidingHole(holes, constraint, object)?.id) || null,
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

  /** Settles the rows that no evaluated object accounts for: of kinds no longer matched, or of objects long gone. */
  private async sweep(visitedKinds: string[]): Promise<void> {
    const { facts, ledger } = this.inputs;
    const { changed, removed, regapped } = this.plan;
    const redone = [...changed, ...removed].filter((key) => ledger.evaluated.has(key) || ledger.audits.has(key));
    if (redone.length + regapped.length === 0 || ledger.revision === 0) return;
    const groupKind = Prisma.sql`left(v.api_version, greatest(strpos(v.api_version, '/') - 1, 0)) || '/' || v.kind`;
    const isHeld = Prisma.sql`EXISTS (SELECT FROM inventory_objects o
      WHERE o.cluster_id = v.cluster_id AND o.key = ${groupKind} || '/' || v.namespace || '/' || v.name)`;
    const orphaned = Prisma.sql`(
      ${isOfConstraints(removed)} OR (${isOfConstraints(redone)} AND ${groupKind} <> ALL(${sqlArray('text', visitedKinds)}))
      OR (last_seen_at IS NOT NULL AND ${isOfConstraints([...redone, ...regapped])} AND NOT ${isHeld}))`;
    for (let after = 0; ;) {
      const page = Prisma.sql`${orphaned} AND v.id > ${after} ORDER BY v.id LIMIT ${SWEPT_ROWS}`;
      let rows: Tracked[] = [];
      await this.flush(async (tx, locked) => {
        rows = await this.tools.store.unresolved(tx, facts.id, page);
        // An object that is missing while its kind is still being listed may yet come.
        const due = rows.filter((row) => !row.lastSeenAt || !this.plan.evaluated.get(row.constraint)?.gap);
        await this.merge(tx, locked, due, [], []);
      });
      if (rows.length < SWEPT_ROWS) return;
      after = rows.at(-1)?.id ?? 0;
    }
  }

  private async record(outcome: Outcome): Promise<void> {
    await this.flushIfFull();
    this.unwritten.push(outcome);
  }

  private async flushIfFull(): Promise<void> {
    if (this.unwritten.reduce((sum, { keys }) => sum + keys.length, 0) >= BATCH_OBJECTS) await this.flush();
  }

  private async flush(then?: (tx: Tx, ledger: Ledger) => Promise<void>): Promise<void> {
    const { facts } = this.inputs;
    const outcomes = this.unwritten;
    this.unwritten = [];
    await this.tools.db.inTenant(facts.tenantId, async (tx) => {
      const ledger = await lockLedger(tx, facts.id);
      if (!ledger) return;
      for (const outcome of outcomes) {
        const scope = new Set(outcome.scope);
        const stored = ledger.revision === 0 ? [] : await this.tools.store.ofResources(tx, facts.id, outcome.keys);
        await this.merge(
          tx,
          ledger,
          stored.filter((row) => scope.has(row.constraint)),
          outcome.found,
          outcome.unknowns,
        );
        await this.replaceUnknowns(tx, outcome);
      }
      await then?.(tx, ledger);
    });
  }

  private merge(tx: Tx, ledger: Ledger, stored: Tracked[], found: Tracked[], unknowns: Unjudged[]): Promise<void> {
    const { facts } = this.inputs;
    const { evaluated, blind } = this.plan;
    const now = new Date();
    const unjudged = new Set(unknowns.map(({ key, constraint }) => `${key}\n${constraint}`));
    const isSettled = ({ key, constraint }: Tracked): boolean =>
      !evaluated.has(constraint) ||
      (isCollected(facts, splitKey(key)) && !blind.has(constraint) && !unjudged.has(`${key}\n${constraint}`));
    const edits = mergeEvaluation({ stored, found, isSettled, lastSeenAt: ledger.evaluatedAt ?? now, now });
    return this.tools.store.write(tx, ledger, edits, now);
  }

  private replaceUnknowns(tx: Tx, { keys, scope, unknowns }: Outcome): Promise<void> {
    const clusterId = this.inputs.facts.id;
    const columns: Columns<Unjudged> = {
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
          scope.map((key) => this.idOf(key)),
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
