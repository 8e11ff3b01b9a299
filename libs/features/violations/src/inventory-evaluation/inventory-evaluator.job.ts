import { Injectable } from '@nestjs/common';
import { Database, Prisma, sqlArray, type Tx, writeTogether } from '@gatehouse/database';
import {
  BASIS,
  CLUSTER_TABLES,
  type ClusterFacts,
  type InventoryChanges,
  InventoryReader,
  readFacts,
} from '@gatehouse/inventory';
import { defineJob, Every, Handles, type Job, Outbox } from '@gatehouse/queue';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import { Judge } from '../policies/policy-evaluator.service.js';
import { encodeMap, lockLedger } from '../records/checkpoint.store.js';
import { constraintIds } from '../records/known-constraints.store.js';
import { ViolationStore } from '../records/violation.store.js';
import { AuditPass } from './evaluation-pass.service.js';
import { planAudit } from './pass-plan.js';

/** A job serves all of a tenant's clusters whose id leaves its remainder. */
const AUDIT = defineJob<{ remainder: number }>('audit-inventory', { queue: 'evaluation' });
const DIVISOR = 8;
/** After this long a job queues up again, so that other work gets its turn. */
const TURN_MILLISECONDS = 2000;

/** With `IS_BEHIND`: the clusters whose violations rest on older policies or inventory than they have. */
export const LEDGER_TABLES = Prisma.sql`${CLUSTER_TABLES} JOIN violation_ledgers l ON l.cluster_id = c.id`;
const IS_BEHIND = Prisma.sql`(l.inventory_revision <> i.revision OR l.basis <> ${BASIS})`;

/** Evaluates inventory against what each cluster enforces, whenever either changes. */
@Injectable()
export class Auditor {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly inventory: InventoryReader,
    private readonly judge: Judge,
    private readonly store: ViolationStore,
    private readonly exemptions: ExemptionSource,
  ) {}

  @Handles(AUDIT)
  async catchUp({ tenantId, payload: { remainder }, signal }: Job<{ remainder: number }>): Promise<void> {
    const turnEnds = Date.now() + TURN_MILLISECONDS;
    const behind = await this.db.inTenant(
      tenantId,
      (tx) => tx.$queryRaw<{ id: number }[]>`
        SELECT c.id FROM ${LEDGER_TABLES} WHERE c.id % ${DIVISOR} = ${remainder} AND ${IS_BEHIND}
        ORDER BY l.evaluated_at NULLS FIRST`,
    );
    const failures: unknown[] = [];
    for (const [index, { id }] of behind.entries()) {
      if (index > failures.length && Date.now() > turnEnds) {
        return this.db.inTenant(tenantId, (tx) => this.request(tx, [remainder]));
      }
      // One cluster's failure must not keep the others from their turn.
      await this.audit(tenantId, id, signal).catch((error: unknown) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Picks up after a job that gave up. */
  @Every('audit-stragglers', 600)
  async requestStragglers(): Promise<void> {
    const tenants = await this.db.acrossTenants.$queryRaw<{ tenantId: number; ids: number[] }[]>`
      SELECT c.tenant_id AS "tenantId", array_agg(c.id) AS ids FROM ${LEDGER_TABLES} WHERE ${IS_BEHIND} GROUP BY 1`;
    for (const { tenantId, ids } of tenants) await this.db.inTenant(tenantId, (tx) => this.request(tx, ids));
  }

  request(tx: Tx, clusterIds: number[]): Promise<void> {
    const remainders = [...new Set(clusterIds.map((id) => id % DIVISOR))].sort();
    return this.outbox.addAll(
      tx,
      AUDIT,
      remainders.map((remainder) => ({ payload: { remainder }, key: remainder })),
    );
  }

  private async audit(tenantId: number, clusterId: number, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const begun = await this.db.inTenant(tenantId, async (tx) => {
      const [facts] = await readFacts(tx, [clusterId]);
      return facts && this.begin(tx, facts);
    });
    await begun?.pass.run(begun.changes, signal);
  }

  private async begin(
    tx: Tx,
    facts: ClusterFacts,
  ): Promise<{ pass: AuditPass; changes: InventoryChanges } | undefined> {
    const ledger = await lockLedger(tx, facts.id);
    if (!ledger) return undefined;
    const enforced = await this.judge.enforced(tx, facts.bundleDigest, facts);
    const unexempted = await this.judge.enforced(tx, facts.unexemptedDigest, facts);
    const inputs = { facts, ledger, enforced, unexempted, holes: await this.exemptions.read(tx, facts.exemptionIds) };
    const plan = planAudit(inputs);
    const ids = await constraintIds(tx, enforced.pick(plan.changed));
    const keptIds = plan.unchanged.map((key) => ledger.evaluated.get(key)?.id ?? 0);
    plan.unchanged.forEach((key, index) => ids.set(key, keptIds[index] ?? 0));

    if (plan.changed.length + plan.removed.length > 0) {
      // Should the pass be cut short and the policies be rolled back, these must still be evaluated again.
      const redone = new Map(ledger.evaluated);
      for (const key of [...plan.changed, ...plan.removed]) {
        redone.set(key, {
          id: ids.get(key) ?? redone.get(key)?.id ?? 0,
          policy: '',
          context: '',
          gap: 'It is being evaluated.',
        });
      }
      await writeTogether(tx, [
        Prisma.sql`UPDATE violation_ledgers SET evaluated = ${encodeMap(redone)}, basis = '' WHERE cluster_id = ${facts.id}`,
        Prisma.sql`
          DELETE FROM unknown_verdicts WHERE cluster_id = ${facts.id} AND constraint_id <> ALL(${sqlArray('int', keptIds)})`,
      ]);
    }
    const changes =
      facts.revision === ledger.inventoryRevision
        ? { changed: [], removed: [] }
        : await this.inventory.changesSince(tx, facts.id, ledger.inventoryRevision);
    const { db, inventory, judge, store } = this;
    return { pass: new AuditPass({ db, inventory, judge, store }, inputs, plan, ids), changes };
  }
}
