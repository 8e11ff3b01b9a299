import { Injectable } from '@nestjs/common';
import { Database, type Row, type Tx } from '@gatehouse/database';
import {
  type ClusterFacts,
  groupKindOfKey,
  heldKinds,
  type HeldObject,
  InventoryReader,
  readFacts,
  workloadRef,
} from '@gatehouse/inventory';
import type { GroupKind, KubeObject } from '@gatehouse/manifests';
import {
  type Enforced,
  isEvaluated,
  Judge,
  type Judgement,
  type Ledger,
  readLedgers,
  ViolationStore,
} from '@gatehouse/violations';
import type { Slice } from '../job-definitions.js';
import { type Reach, reachOf, WORKLOAD_KINDS } from './affected-policies.js';
import { admissionEntries, type Entry, mutationEntries, violationEntries } from './impact-entries.js';

type Target = Pick<Row.EvaluationTarget, 'before' | 'after'>;

/** Whether the cluster's stored violations are exactly what evaluating `before` on its inventory would give. */
export function isStored(target: Target, facts: ClusterFacts, ledger?: Ledger): boolean {
  return (
    facts.bundleDigest === target.before && ledger?.basis === facts.basis && ledger.inventoryRevision === facts.revision
  );
}

interface Setting {
  facts: ClusterFacts;
  reach: Reach;
  /** The constraints to evaluate as they would be. */
  audited: string[];
  stored: boolean;
}

function ofKinds(facts: ClusterFacts, objects: HeldObject[], patterns: GroupKind[]): HeldObject[] {
  const kinds = new Set(heldKinds(facts, patterns));
  return objects.filter(({ key }) => kinds.has(groupKindOfKey(key)));
}

/** What a Deployment or a CronJob made does not, since that stands for it. */
function standsForItself({ kind, workload }: HeldObject): boolean {
  const owner = workloadRef(workload).kind;
  return owner === kind || (owner !== 'Deployment' && owner !== 'CronJob');
}

/** Finds what a change would do to part of one cluster. */
@Injectable()
export class SliceEvaluator {
  constructor(
    private readonly db: Database,
    private readonly inventory: InventoryReader,
    private readonly judge: Judge,
    private readonly violations: ViolationStore,
  ) {}

  async reach(tx: Tx, { before, after }: Target, facts: ClusterFacts): Promise<Reach> {
    return reachOf(await this.judge.enforced(tx, before, facts), await this.judge.enforced(tx, after, facts));
  }

  /** Nothing, if the evaluation has ended or the cluster is gone. */
  async evaluate(tenantId: number, evaluationId: number, slice: Slice, signal: AbortSignal): Promise<Entry[]> {
    const setting = await this.db.inTenant(tenantId, (tx) => this.prepare(tx, evaluationId, slice.clusterId));
    if (!setting) return [];
    const entries: Entry[][] = [];
    for await (const objects of this.inventory.batches(setting.facts, slice)) {
      signal.throwIfAborted();
      const parts = [
        this.violationsOf(setting, objects),
        this.denials(setting, objects),
        this.mutations(setting, objects),
      ];
      entries.push(...(await Promise.all(parts)));
    }
    return entries.flat();
  }

  private async prepare(tx: Tx, evaluationId: number, clusterId: number): Promise<Setting | undefined> {
    const [target] = await tx.$queryRaw<(Target & { counted: boolean })[]>`
      SELECT before, after, stored_at IS NOT NULL AS counted FROM evaluation_targets JOIN evaluations ON id = evaluation_id
      WHERE evaluation_id = ${evaluationId} AND cluster_id = ${clusterId} AND state = 'RUNNING'`;
    const [facts] = target ? await readFacts(tx, [clusterId]) : [];
    if (!target || !facts) return undefined;
    const reach = await this.reach(tx, target, facts);
    const stored = isStored(target, facts, (await readLedgers(tx, [clusterId])).get(clusterId));
    return { facts, reach, stored, audited: target.counted ? reach.changed : [...reach.changed, ...reach.untouched] };
  }

  private async violationsOf(setting: Setting, objects: HeldObject[]): Promise<Entry[]> {
    const { facts, reach, audited, stored } = setting;
    const [before, after] = await Promise.all([
      stored ? this.storedFindings(setting, objects) : this.audit(facts, reach.before, reach.replaced, objects),
      this.audit(facts, reach.after, audited, objects),
    ]);
    const nothing = { found: [], unknowns: [] };
    return objects.flatMap((object) =>
      violationEntries(reach, object, before.get(object.key)?.found ?? [], after.get(object.key) ?? nothing),
    );
  }

  private async audit(
    facts: ClusterFacts,
    enforced: Enforced,
    keys: string[],
    all: HeldObject[],
  ): Promise<Map<string, Judgement | undefined>> {
    const objects = ofKinds(facts, all, enforced.kindsOf(keys));
    const judgements = await this.judge.audit(facts, enforced, keys, objects);
    return new Map(objects.map(({ key }, index) => [key, judgements[index]]));
  }

  private async storedFindings(
    { facts, reach }: Setting,
    objects: HeldObject[],
  ): Promise<Map<string, Pick<Judgement, 'found'>>> {
    const keys = ofKinds(facts, objects, reach.before.kindsOf(reach.replaced)).map(({ key }) => key);
    const findings = new Map<string, Pick<Judgement, 'found'>>(keys.map((key) => [key, { found: [] }]));
    if (keys.length === 0) return findings;
    const rows = await this.db.inTenant(facts.tenantId, (tx) =>
      this.violations.ofResources(tx, facts.id, keys, { constraints: reach.replaced }),
    );
    for (const row of rows) if (row.state === 'OPEN' && isEvaluated(row)) findings.get(row.key)?.found.push(row);
    return findings;
  }

  private async denials({ facts, reach }: Setting, objects: HeldObject[]): Promise<Entry[]> {
    if (reach.admitting.length === 0) return [];
    const workloads = ofKinds(facts, objects, WORKLOAD_KINDS).filter(standsForItself);
    const after = await this.judge.admitNextPods(facts, reach.after, reach.admitting, workloads);
    const denied = workloads.filter((_one, index) => reach.admitted.length > 0 && after[index]?.decision === 'denied');
    const before = await this.judge.admitNextPods(facts, reach.before, reach.admitted, denied);
    return workloads.flatMap((workload, index) => {
      const admission = after[index];
      return admission ? admissionEntries(workload, admission, before[denied.indexOf(workload)]) : [];
    });
  }

  private async mutations({ facts, reach }: Setting, all: HeldObject[]): Promise<Entry[]> {
    const objects = reach.after.mutators.length > 0 ? ofKinds(facts, all, reach.mutated) : [];
    const requests = objects.map(({ body }) => ({ object: JSON.parse(body) as KubeObject }));
    const [before, after] = await Promise.all([
      this.judge.mutate(facts, reach.before, reach.before.mutators.length > 0 ? requests : []),
      this.judge.mutate(facts, reach.after, requests),
    ]);
    return objects.flatMap((object, index) => {
      const mutation = after[index]?.mutation;
      return mutation ? mutationEntries(object, mutation, before[index]?.mutation) : [];
    });
  }
}
