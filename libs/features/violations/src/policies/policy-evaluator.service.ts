import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import {
  type Bundle,
  BundleStore,
  type EffectiveManifests,
  effectivePolicyOf,
  findForeignDigest,
  findForeignObjects,
  findRetainedTemplates,
  notAdoptedBy,
  parseForeignObjects,
} from '@gatehouse/clusters';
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
import { EnginePool } from '@gatehouse/policy-set';
import { objectKey } from '@gatehouse/protocol';
import { constraintKey, EffectivePolicy } from './effective-policy.js';

/** One object's answers, by constraint key. A message that Gatekeeper counts twice is here once. */
export interface ObjectFindings {
  found: { constraint: string; message: string; action: Action; occurrences: number }[];
  unknowns: { constraint: string; cause: Unknown['cause']; message: string }[];
}

/** The bundle among the cluster's own Config and SyncSets, without its other foreign objects. */
function inContextOf(bundle: Bundle, cluster: ClusterWithInventory): EffectivePolicy {
  return policyOf(effectivePolicyOf(bundle, parseForeignObjects(cluster.foreignContext), cluster.connection), cluster);
}

/** The manifests as the cluster's Gatekeeper reads them. */
export function policyOf(
  { manifests, origins }: EffectiveManifests,
  { gatekeeperMinor }: ClusterWithInventory,
): EffectivePolicy {
  return new EffectivePolicy(manifests, (manifest) => origins[objectKey(manifest)] ?? [], gatekeeperMinor);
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

  /**
   * What stored violations rest on: our constraints, under the cluster's own Config and SyncSets. Foreign constraints are
   * left out, as their violations come from Gatekeeper's audit.
   */
  loadEffectivePolicy(tx: Tx, digest: string, cluster: ClusterWithInventory): Promise<EffectivePolicy> {
    return this.cached(cluster, [digest, cluster.foreignContext], async () =>
      inContextOf(await this.bundles.load(tx, digest), cluster),
    );
  }

  /** What previews and reviews rest on: all that a cluster with the bundle `current` would enforce if given `digest`. */
  async loadWithForeignPolicies(
    tx: Tx,
    digest: string,
    cluster: ClusterWithInventory,
    current = digest,
  ): Promise<EffectivePolicy> {
    if (!cluster.hasForeignObjects) return this.loadEffectivePolicy(tx, digest, cluster);
    const { id, connection } = cluster;
    return this.cached(cluster, [digest, current, await findForeignDigest(tx, id)], async () => {
      const before = await this.bundles.load(tx, current);
      const foreign = notAdoptedBy(before, await findForeignObjects(tx, id), connection);
      const earlier = [...before.manifests, ...(await findRetainedTemplates(tx, id))];
      return policyOf(effectivePolicyOf(await this.bundles.load(tx, digest), foreign, connection, earlier), cluster);
    });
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

  private async cached(
    { tenantId, connection, gatekeeperMinor }: ClusterWithInventory,
    inputs: string[],
    load: () => Promise<EffectivePolicy>,
  ): Promise<EffectivePolicy> {
    const key = [tenantId, connection, gatekeeperMinor, ...inputs].join(' ');
    const enforced = this.cache.get(key) ?? (await load());
    this.cache.set(key, enforced);
    return enforced;
  }

  private async job(cluster: ClusterWithInventory, enforced: EffectivePolicy, keys: string[]): Promise<SetJob> {
    const context = await this.inventory.context(cluster, enforced.lookupsOf(keys));
    return {
      scope: String(cluster.tenantId),
      manifests: enforced.only(keys),
      context,
      gatekeeperMinor: enforced.gatekeeperMinor,
    };
  }
}
