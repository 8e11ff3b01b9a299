import { Injectable } from '@nestjs/common';
import { Database, type Row, type Tx } from '@gatehouse/database';
import type { Admission } from '@gatehouse/gatekeeper';
import {
  type ClusterWithInventory,
  groupKindOfKey,
  InventoryObjectsReader,
  parseObjectBody,
  readClustersWithInventory,
  storedKinds,
  type StoredObject,
  workloadRef,
} from '@gatehouse/inventory';
import type { GroupKind } from '@gatehouse/manifests';
import {
  type Checkpoint,
  constraintKey,
  type EffectivePolicy,
  isEvaluated,
  type ObjectFindings,
  PolicyEvaluator,
  readCheckpoints,
  ViolationStore,
} from '@gatehouse/violations';
import type { Slice } from '../job-definitions.js';
import { affectedPolicies, type AffectedPolicies, WORKLOAD_KINDS } from './affected-policies.js';
import {
  admissionEntries,
  compileDenialTest,
  mutationEntries,
  type NewImpactEntry,
  violationEntries,
} from './impact-entries.js';
import { type EvaluatedLoosening, looseningsOf } from './reworked-constraints.js';

type Admissions = Map<StoredObject, Admission | undefined>;
type Target = Pick<Row.EvaluationTarget, 'before' | 'after'>;

/** Whether the cluster's stored violations are exactly what evaluating `before` on its inventory would give. */
export function canReuseViolations(target: Target, cluster: ClusterWithInventory, checkpoint?: Checkpoint): boolean {
  return (
    cluster.bundleDigest === target.before &&
    checkpoint?.basis === cluster.basis &&
    checkpoint.inventoryRevision === cluster.revision
  );
}

interface SliceContext {
  cluster: ClusterWithInventory;
  affected: AffectedPolicies;
  /** The constraints to evaluate in their proposed form. */
  audited: string[];
  /** The replaced constraints whose findings of today are read from the stored violations. */
  stored: string[];
}

/** What a change would do to some objects. */
export interface SliceResult {
  entries: NewImpactEntry[];
  loosenings: EvaluatedLoosening[];
}

const joined = (results: SliceResult[]): SliceResult => ({
  entries: results.flatMap(({ entries }) => entries),
  loosenings: results.flatMap(({ loosenings }) => loosenings),
});

const NO_FINDINGS: ObjectFindings = { found: [], unknowns: [] };

const passesAudit = (key: string, { found, unknowns } = NO_FINDINGS): boolean =>
  ![...found, ...unknowns].some(({ constraint }) => constraint === key);

const passesAdmission = (key: string, admission?: Admission): boolean =>
  admission !== undefined &&
  admission.error === undefined &&
  ![...admission.violations, ...admission.unknowns].some(
    ({ constraint }) => !constraint || constraintKey(constraint) === key,
  );

function ofKinds(cluster: ClusterWithInventory, objects: StoredObject[], patterns: GroupKind[]): StoredObject[] {
  const kinds = new Set(storedKinds(cluster, patterns));
  return objects.filter(({ key }) => kinds.has(groupKindOfKey(key)));
}

/** False for a ReplicaSet of a Deployment or a Job of a CronJob, whose owner is evaluated instead. */
function isTopLevelWorkload({ kind, workload }: StoredObject): boolean {
  const owner = workloadRef(workload).kind;
  return owner === kind || (owner !== 'Deployment' && owner !== 'CronJob');
}

/** Finds what a change would do to part of one cluster. */
@Injectable()
export class SliceEvaluator {
  constructor(
    private readonly db: Database,
    private readonly inventory: InventoryObjectsReader,
    private readonly policyEvaluator: PolicyEvaluator,
    private readonly violations: ViolationStore,
  ) {}

  async loadAffectedPolicies(
    tx: Tx,
    { before, after }: Target,
    cluster: ClusterWithInventory,
  ): Promise<AffectedPolicies> {
    return affectedPolicies(
      await this.policyEvaluator.loadWithForeignPolicies(tx, before, cluster),
      await this.policyEvaluator.loadWithForeignPolicies(tx, after, cluster, before),
      await this.policyEvaluator.loadEffectivePolicy(tx, before, cluster),
    );
  }

  /** Returns no entries if the evaluation has ended or the cluster is gone. */
  async evaluate(tenantId: number, evaluationId: number, slice: Slice, signal: AbortSignal): Promise<SliceResult> {
    const context = await this.db.inTenant(tenantId, (tx) => this.prepare(tx, evaluationId, slice.clusterId));
    const results: SliceResult[] = [];
    if (!context) return joined(results);
    for await (const objects of this.inventory.batches(context.cluster, slice)) {
      signal.throwIfAborted();
      const parts = [
        this.violationsOf(context, objects),
        this.denials(context, objects),
        this.mutations(context, objects),
      ];
      results.push(...(await Promise.all(parts)));
    }
    return joined(results);
  }

  private async prepare(tx: Tx, evaluationId: number, clusterId: number): Promise<SliceContext | undefined> {
    const [target] = await tx.$queryRaw<(Target & { counted: boolean })[]>`
      SELECT before, after, stored_at IS NOT NULL AS counted FROM evaluation_targets JOIN evaluations ON id = evaluation_id
      WHERE evaluation_id = ${evaluationId} AND cluster_id = ${clusterId} AND state = 'RUNNING'`;
    const [cluster] = target ? await readClustersWithInventory(tx, [clusterId]) : [];
    if (!target || !cluster) return undefined;
    const affected = await this.loadAffectedPolicies(tx, target, cluster);
    const isCurrent = canReuseViolations(target, cluster, (await readCheckpoints(tx, [clusterId])).get(clusterId));
    return {
      cluster,
      affected,
      stored: isCurrent ? affected.replaced.filter((key) => affected.stored.has(key)) : [],
      audited: [
        ...affected.changed,
        ...affected.untouched.filter((key) => !(target.counted && affected.stored.has(key))),
      ],
    };
  }

  private async violationsOf(context: SliceContext, objects: StoredObject[]): Promise<SliceResult> {
    const { cluster, affected, audited, stored } = context;
    const notStored = affected.replaced.filter((key) => !stored.includes(key));
    const [read, evaluated, after] = await Promise.all([
      this.storedFindings(context, objects),
      this.findingsOf(cluster, affected.before, notStored, objects),
      this.findingsOf(cluster, affected.after, audited, objects),
    ]);
    const before = ({ key }: StoredObject): ObjectFindings['found'] => [
      ...(read.get(key)?.found ?? []),
      ...(evaluated.get(key)?.found ?? []),
    ];
    const namespaces = await this.inventory.context(cluster, []);
    const denies = {
      before: compileDenialTest(affected.before, namespaces),
      after: compileDenialTest(affected.after, namespaces),
    };
    const entries = objects.flatMap((object) =>
      violationEntries(affected, denies, object, before(object), after.get(object.key) ?? NO_FINDINGS),
    );

    const loosenings: EvaluatedLoosening[] = [];
    for (const reworked of affected.reworked) {
      const { key } = reworked;
      const freed = objects.filter(
        (object) =>
          before(object).some((found) => found.constraint === key && denies.before(object, found)) &&
          passesAudit(key, after.get(object.key)),
      );
      const found = await looseningsOf(reworked, freed, async (enforced, some) => {
        const findings = await this.policyEvaluator.evaluate(cluster, enforced, [key], some);
        return some.filter((_object, index) => !passesAudit(key, findings[index]));
      });
      loosenings.push(...found);
    }
    return { entries, loosenings };
  }

  private async findingsOf(
    cluster: ClusterWithInventory,
    enforced: EffectivePolicy,
    keys: string[],
    all: StoredObject[],
  ): Promise<Map<string, ObjectFindings | undefined>> {
    const objects = ofKinds(cluster, all, enforced.kindsOf(keys));
    const findings = await this.policyEvaluator.evaluate(cluster, enforced, keys, objects);
    return new Map(objects.map(({ key }, index) => [key, findings[index]]));
  }

  private async storedFindings(
    { cluster, affected, stored }: SliceContext,
    objects: StoredObject[],
  ): Promise<Map<string, Pick<ObjectFindings, 'found'>>> {
    const keys = ofKinds(cluster, objects, affected.before.kindsOf(stored)).map(({ key }) => key);
    const findings = new Map<string, Pick<ObjectFindings, 'found'>>(keys.map((key) => [key, { found: [] }]));
    if (keys.length === 0) return findings;
    const rows = await this.db.inTenant(cluster.tenantId, (tx) =>
      this.violations.ofResources(tx, cluster.id, keys, { constraints: stored }),
    );
    for (const row of rows) if (row.state === 'OPEN' && isEvaluated(row)) findings.get(row.key)?.found.push(row);
    return findings;
  }

  private async denials({ cluster, affected }: SliceContext, objects: StoredObject[]): Promise<SliceResult> {
    const { podConstraintsAfter, podConstraintsBefore } = affected;
    const admit = async (enforced: EffectivePolicy, keys: string[], some: StoredObject[]): Promise<Admissions> => {
      const admissions = keys.length > 0 ? await this.policyEvaluator.admitNextPods(cluster, enforced, keys, some) : [];
      return new Map(some.map((workload, index) => [workload, admissions[index]]));
    };
    if (podConstraintsAfter.length === 0) return joined([]);
    const workloads = ofKinds(cluster, objects, WORKLOAD_KINDS).filter(isTopLevelWorkload);
    const reworkedOfPods = affected.reworked.filter(({ key }) => podConstraintsAfter.includes(key));
    const after = await admit(affected.after, podConstraintsAfter, workloads);
    const before = await admit(
      affected.before,
      podConstraintsBefore,
      workloads.filter((workload) => reworkedOfPods.length > 0 || after.get(workload)?.decision === 'denied'),
    );
    const entries = [...after].flatMap(([workload, admission]) =>
      admission ? admissionEntries(workload, admission, before.get(workload)) : [],
    );

    const loosenings: EvaluatedLoosening[] = [];
    for (const reworked of reworkedOfPods) {
      const { key } = reworked;
      const freed = workloads.filter(
        (workload) =>
          before
            .get(workload)
            ?.violations.some((one) => one.enforcementAction === 'deny' && constraintKey(one.constraint) === key) &&
          passesAdmission(key, after.get(workload)),
      );
      const found = await looseningsOf(reworked, freed, async (enforced, some) => {
        const admissions = await admit(enforced, [key], some);
        return some.filter((workload) => !passesAdmission(key, admissions.get(workload)));
      });
      loosenings.push(...found);
    }
    return { entries, loosenings };
  }

  private async mutations({ cluster, affected }: SliceContext, all: StoredObject[]): Promise<SliceResult> {
    const objects = affected.after.mutators.length > 0 ? ofKinds(cluster, all, affected.mutated) : [];
    const requests = objects.map(({ body }) => ({ object: parseObjectBody(body) }));
    const [before, after] = await Promise.all([
      this.policyEvaluator.mutate(cluster, affected.before, affected.before.mutators.length > 0 ? requests : []),
      this.policyEvaluator.mutate(cluster, affected.after, requests),
    ]);
    const entries = objects.flatMap((object, index) => {
      const mutation = after[index]?.mutation;
      return mutation ? mutationEntries(object, mutation, before[index]?.mutation) : [];
    });
    return { entries, loosenings: [] };
  }
}
