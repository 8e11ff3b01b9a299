import { Injectable } from '@nestjs/common';
import { Database, type Row, type Tx } from '@gatehouse/database';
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
  type EffectivePolicy,
  isEvaluated,
  type ObjectFindings,
  PolicyEvaluator,
  readCheckpoints,
  ViolationStore,
} from '@gatehouse/violations';
import type { Slice } from '../job-definitions.js';
import { affectedPolicies, type AffectedPolicies, WORKLOAD_KINDS } from './affected-policies.js';
import { admissionEntries, mutationEntries, type NewImpactEntry, violationEntries } from './impact-entries.js';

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
  stored: boolean;
}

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
      await this.policyEvaluator.loadEffectivePolicy(tx, before, cluster),
      await this.policyEvaluator.loadEffectivePolicy(tx, after, cluster),
    );
  }

  /** Returns no entries if the evaluation has ended or the cluster is gone. */
  async evaluate(tenantId: number, evaluationId: number, slice: Slice, signal: AbortSignal): Promise<NewImpactEntry[]> {
    const context = await this.db.inTenant(tenantId, (tx) => this.prepare(tx, evaluationId, slice.clusterId));
    if (!context) return [];
    const entries: NewImpactEntry[][] = [];
    for await (const objects of this.inventory.batches(context.cluster, slice)) {
      signal.throwIfAborted();
      const parts = [
        this.violationsOf(context, objects),
        this.denials(context, objects),
        this.mutations(context, objects),
      ];
      entries.push(...(await Promise.all(parts)));
    }
    return entries.flat();
  }

  private async prepare(tx: Tx, evaluationId: number, clusterId: number): Promise<SliceContext | undefined> {
    const [target] = await tx.$queryRaw<(Target & { counted: boolean })[]>`
      SELECT before, after, stored_at IS NOT NULL AS counted FROM evaluation_targets JOIN evaluations ON id = evaluation_id
      WHERE evaluation_id = ${evaluationId} AND cluster_id = ${clusterId} AND state = 'RUNNING'`;
    const [cluster] = target ? await readClustersWithInventory(tx, [clusterId]) : [];
    if (!target || !cluster) return undefined;
    const affected = await this.loadAffectedPolicies(tx, target, cluster);
    const stored = canReuseViolations(target, cluster, (await readCheckpoints(tx, [clusterId])).get(clusterId));
    return {
      cluster,
      affected,
      stored,
      audited: target.counted ? affected.changed : [...affected.changed, ...affected.untouched],
    };
  }

  private async violationsOf(context: SliceContext, objects: StoredObject[]): Promise<NewImpactEntry[]> {
    const { cluster, affected, audited, stored } = context;
    const [before, after] = await Promise.all([
      stored
        ? this.storedFindings(context, objects)
        : this.findingsOf(cluster, affected.before, affected.replaced, objects),
      this.findingsOf(cluster, affected.after, audited, objects),
    ]);
    const nothing = { found: [], unknowns: [] };
    return objects.flatMap((object) =>
      violationEntries(affected, object, before.get(object.key)?.found ?? [], after.get(object.key) ?? nothing),
    );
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
    { cluster, affected }: SliceContext,
    objects: StoredObject[],
  ): Promise<Map<string, Pick<ObjectFindings, 'found'>>> {
    const keys = ofKinds(cluster, objects, affected.before.kindsOf(affected.replaced)).map(({ key }) => key);
    const findings = new Map<string, Pick<ObjectFindings, 'found'>>(keys.map((key) => [key, { found: [] }]));
    if (keys.length === 0) return findings;
    const rows = await this.db.inTenant(cluster.tenantId, (tx) =>
      this.violations.ofResources(tx, cluster.id, keys, { constraints: affected.replaced }),
    );
    for (const row of rows) if (row.state === 'OPEN' && isEvaluated(row)) findings.get(row.key)?.found.push(row);
    return findings;
  }

  private async denials({ cluster, affected }: SliceContext, objects: StoredObject[]): Promise<NewImpactEntry[]> {
    if (affected.podConstraintsAfter.length === 0) return [];
    const workloads = ofKinds(cluster, objects, WORKLOAD_KINDS).filter(isTopLevelWorkload);
    const after = await this.policyEvaluator.admitNextPods(
      cluster,
      affected.after,
      affected.podConstraintsAfter,
      workloads,
    );
    const denied = workloads.filter(
      (_one, index) => affected.podConstraintsBefore.length > 0 && after[index]?.decision === 'denied',
    );
    const before = await this.policyEvaluator.admitNextPods(
      cluster,
      affected.before,
      affected.podConstraintsBefore,
      denied,
    );
    return workloads.flatMap((workload, index) => {
      const admission = after[index];
      return admission ? admissionEntries(workload, admission, before[denied.indexOf(workload)]) : [];
    });
  }

  private async mutations({ cluster, affected }: SliceContext, all: StoredObject[]): Promise<NewImpactEntry[]> {
    const objects = affected.after.mutators.length > 0 ? ofKinds(cluster, all, affected.mutated) : [];
    const requests = objects.map(({ body }) => ({ object: parseObjectBody(body) }));
    const [before, after] = await Promise.all([
      this.policyEvaluator.mutate(cluster, affected.before, affected.before.mutators.length > 0 ? requests : []),
      this.policyEvaluator.mutate(cluster, affected.after, requests),
    ]);
    return objects.flatMap((object, index) => {
      const mutation = after[index]?.mutation;
      return mutation ? mutationEntries(object, mutation, before[index]?.mutation) : [];
    });
  }
}
