import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { type Bundle, BundleStore, parseForeignObjects } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import type { Action, Admission, AdmissionRequest, Review, SetJob, Unknown, Verdict } from '@gatehouse/gatekeeper';
import {
  type ClusterWithInventory,
  coversKind,
  InventoryObjectsReader,
  splitKey,
  storable,
  type StoredObject,
} from '@gatehouse/inventory';
import { isConfig, type KubeObject, valueAt } from '@gatehouse/manifests';
import { EnginePool } from '@gatehouse/policy-set';
import { objectKey } from '@gatehouse/protocol';
import { constraintKey, EffectivePolicy } from './effective-policy.js';

/** One object's answers, by constraint key. A message that Gatekeeper counts twice is here once. */
export interface ObjectFindings {
  found: { constraint: string; message: string; action: Action; occurrences: number }[];
  unknowns: { constraint: string; cause: Unknown['cause']; message: string }[];
}

/** A cluster heeds one Config. Until someone else's is adopted, ours can add to what is replicated but exclude nothing. */
export function withForeignContext(
  { manifests, adopt }: Omit<Bundle, 'origins'>,
  cluster: ClusterWithInventory,
): KubeObject[] {
  const foreign = parseForeignObjects(cluster.foreignContext);
  const ours = manifests.find(isConfig);
  if (!ours || !foreign.some(isConfig)) return [...manifests, ...foreign];
  if (cluster.connection === 'snapshot' || adopt.includes(objectKey(ours))) {
    return [...manifests, ...foreign.filter((manifest) => !isConfig(manifest))];
  }
  const replicating = { ...ours, spec: { sync: valueAt(ours.spec, 'sync') } };
  return [...manifests.map((manifest) => (manifest === ours ? replicating : manifest)), ...foreign];
}

export function toFindings({ violations, unknowns }: Verdict, constraintsOfObject: () => string[]): ObjectFindings {
  const found = new Map<string, ObjectFindings['found'][number]>();
  for (const violation of violations) {
    const [constraint, message] = [constraintKey(violation.constraint), storable(violation.message)];
    const identity = `${constraint}\n${message}`;
    const occurrences = (found.get(identity)?.occurrences ?? 0) + 1;
    found.set(identity, { constraint, message, action: violation.enforcementAction, occurrences });
  }
  const unknownResults = new Map<string, ObjectFindings['unknowns'][number]>();
  for (const { constraint: named, cause, message } of unknowns) {
    for (const constraint of named ? [constraintKey(named)] : constraintsOfObject()) {
      unknownResults.set(constraint, { constraint, cause, message: storable(message) });
    }
  }
  return { found: [...found.values()], unknowns: [...unknownResults.values()] };
}

/** Runs policies on a cluster's objects, in that cluster's context. */
@Injectable()
export class PolicyEvaluator {
  private readonly cache = new LRUCache<string, EffectivePolicy>({ max: 64 });

  constructor(
    private readonly engine: EnginePool,
    private readonly bundles: BundleStore,
    private readonly inventory: InventoryObjectsReader,
  ) {}

  /** Loads a bundle and merges it with the cluster's own Config and SyncSets. */
  async loadEffectivePolicy(tx: Tx, digest: string, cluster: ClusterWithInventory): Promise<EffectivePolicy> {
    const key = [tx.tenantId, digest, cluster.connection, cluster.foreignContext].join(' ');
    const cached = this.cache.get(key);
    if (cached) return cached;
    const bundle = await this.bundles.load(tx, digest);
    const enforced = new EffectivePolicy(
      withForeignContext(bundle, cluster),
      (manifest) => bundle.origins[objectKey(manifest)] ?? [],
    );
    this.cache.set(key, enforced);
    return enforced;
  }

  /** Evaluates the objects as Gatekeeper's audit would, with these constraints only. */
  async evaluate(
    cluster: ClusterWithInventory,
    enforced: EffectivePolicy,
    keys: string[],
    objects: StoredObject[],
  ): Promise<ObjectFindings[]> {
    if (keys.length === 0 || objects.length === 0) return objects.map(() => ({ found: [], unknowns: [] }));
    const verdicts = await this.engine.audit({
      ...(await this.job(cluster, enforced, keys)),
      objects: objects.map(({ body }) => body),
    });
    return verdicts.map((verdict, index) =>
      toFindings(verdict, () => {
        const kind = splitKey(objects[index]?.key ?? '');
        return enforced.pick(keys).flatMap(({ key, kinds }) => (coversKind(kinds, kind) ? key : []));
      }),
    );
  }

  /** Admits each workload's next Pod as the webhooks would, with all the mutators and these constraints only. */
  async admitNextPods(
    cluster: ClusterWithInventory,
    enforced: EffectivePolicy,
    keys: string[],
    workloads: StoredObject[],
  ): Promise<(Admission | undefined)[]> {
    if (workloads.length === 0) return [];
    const objects = workloads.map(({ body }) => body);
    return this.engine.admitNextPods({ ...(await this.job(cluster, enforced, keys)), objects });
  }

  /** Mutates the objects as the cluster's mutating webhook would. */
  async mutate(
    cluster: ClusterWithInventory,
    enforced: EffectivePolicy,
    requests: AdmissionRequest[],
  ): Promise<Review[]> {
    if (requests.length === 0) return [];
    return this.engine.review({ ...(await this.job(cluster, enforced, [])), requests, bulk: true });
  }

  private async job(cluster: ClusterWithInventory, enforced: EffectivePolicy, keys: string[]): Promise<SetJob> {
    const context = await this.inventory.context(cluster, enforced.lookupsOf(keys));
    return { scope: String(cluster.tenantId), manifests: enforced.only(keys), context };
  }
}
