import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Actor } from '@gatehouse/api';
import { effectivePolicyOf, findForeignDigest, findForeignObjects } from '@gatehouse/clusters';
import { invalid } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import {
  type AdmissionRequest,
  type ClusterContext,
  clusterScopedKindsOf,
  compileValidationSkips,
  isNamespace,
  nextPodOf,
  type Review as Answer,
  type Unknown,
} from '@gatehouse/gatekeeper';
import {
  type ClusterWithInventory,
  coversKind,
  findClusterWithInventory,
  inventoryGap,
  InventoryObjectsReader,
} from '@gatehouse/inventory';
import { isConfig, type KubeObject, readObjects, refOf, textOf } from '@gatehouse/manifests';
import { findVersion, manifestsOf, objectPatch } from '@gatehouse/policies';
import { EnginePool } from '@gatehouse/policy-set';
import { groupKindOf, objectKey } from '@gatehouse/protocol';
import { constraintKey, constraintRef, EffectivePolicy, PolicyEvaluator, policyOf } from '@gatehouse/violations';
import { fromAdmissionReview, fromManifest, isAdmissionReview, toAdmissionResponse } from './admission-review.js';
import type { ObjectReview, Review, ReviewRequest } from './review.schema.js';

const MAX_OBJECTS = 500;
const WORST_FIRST = ['denied', 'unknown', 'allowed'] as const;

/** The stored objects, with the objects under review replacing those of the same key. */
function including(stored: KubeObject[], given: KubeObject[]): KubeObject[] {
  if (given.length === 0) return stored;
  const keys = new Set(given.map(objectKey));
  return [...stored.filter((object) => !keys.has(objectKey(object))), ...given];
}

/** A referential constraint that finds nothing in an incomplete inventory is unknown, not passed. */
function withMissingInventory(answer: Answer, enforced: EffectivePolicy, gap: string | undefined): Answer {
  if (!gap) return answer;
  const violated = new Set(answer.violations.map(({ constraint }) => constraintKey(constraint)));
  const kind = groupKindOf(answer.mutation.object);
  const unknowns = [...enforced.constraints.values()]
    .filter(({ key, referential, kinds }) => referential && !violated.has(key) && coversKind(kinds, kind))
    .map(({ key }): Unknown => ({ constraint: constraintRef(key), cause: 'missing-inventory', message: gap }));
  const decision = answer.decision === 'allowed' && unknowns.length > 0 ? 'unknown' : answer.decision;
  return { ...answer, decision, unknowns: [...answer.unknowns, ...unknowns] };
}

/** The cluster may hold an earlier form of a mutator that it refuses, or none. */
function withRefusedMutators(answer: Answer, enforced: EffectivePolicy): Answer {
  const message = enforced.mutationGapOf(groupKindOf(answer.mutation.object));
  if (!message) return answer;
  return { ...answer, decision: 'unknown', unknowns: [...answer.unknowns, { cause: 'error', message }] };
}

const worstOf = (answers: Pick<Answer, 'decision'>[]): Answer['decision'] =>
  WORST_FIRST.find((worst) => answers.some(({ decision }) => decision === worst)) ?? 'allowed';

/** The request for the next Pod of a workload, as the cluster would store it. Undefined for anything else. */
function podRequestOf({ operation, raw }: AdmissionRequest, { mutation }: Answer): AdmissionRequest | undefined {
  if (operation === 'DELETE' || operation === 'CONNECT') return undefined;
  const { object } = mutation;
  const namespace = textOf(raw?.namespace) || object.metadata.namespace;
  return nextPodOf({ ...object, metadata: { ...object.metadata, namespace } });
}

/** While it is unknown how the workload is mutated, so is its Pod. */
function presentPods(workload: Answer, { mutation, ...pod }: Answer): ObjectReview['pods'] {
  const { unknowns } = workload.mutation;
  return {
    decision: unknowns.length > 0 ? 'unknown' : pod.decision,
    violations: pod.violations,
    unknowns: [...unknowns, ...pod.unknowns],
    error: mutation.error,
  };
}

function present(request: AdmissionRequest, answer: Answer, pod: Answer | undefined): ObjectReview {
  const { mutation } = answer;
  return {
    ...answer,
    resource: refOf(request.object),
    pods: pod && presentPods(answer, pod),
    mutation: { ...mutation, diff: mutation.patch.length > 0 ? objectPatch(request.object, mutation.object) : '' },
    response: request.raw && toAdmissionResponse(request, answer),
  };
}

/** Answers "would this be admitted?" as a cluster does: mutate, expand, validate. */
@Injectable()
export class ReviewService {
  private readonly versions = new LRUCache<string, EffectivePolicy>({ max: 32 });

  constructor(
    private readonly db: Database,
    private readonly engine: EnginePool,
    private readonly inventory: InventoryObjectsReader,
    private readonly policyEvaluator: PolicyEvaluator,
  ) {}

  async review({ tenantId }: Actor, input: ReviewRequest): Promise<Review> {
    const documents = readObjects(input.manifests, 'manifests');
    if (documents.length === 0) throw invalid('manifests: it holds no objects');
    if (documents.length > MAX_OBJECTS)
      throw invalid(`manifests: it holds ${documents.length} objects; the limit is ${MAX_OBJECTS}`);
    const { cluster, enforced } = await this.db.inTenant(tenantId, (tx) => this.policiesFor(tx, input));

    const clusterScopedKinds = [...(cluster?.clusterScopedKinds ?? []), ...clusterScopedKindsOf(documents)];
    const namespace = input.namespace ?? (cluster && 'default');
    const requests = documents.map((document) =>
      isAdmissionReview(document)
        ? fromAdmissionReview(document)
        : fromManifest(document, namespace, clusterScopedKinds),
    );
    const lookups = enforced.lookupsOf([...enforced.constraints.keys()]);
    const stored = cluster ? await this.inventory.context(cluster, lookups) : { namespaces: [], inventory: [] };
    // As with `kubectl apply -f`, the manifests of one request end up side by side.
    const given = requests.length > 1 ? requests.flatMap(({ object, raw }) => (raw ? [] : object)) : [];
    const context: ClusterContext = {
      namespaces: including(stored.namespaces, given.filter(isNamespace)),
      inventory: including(
        stored.inventory,
        given.filter((object) => coversKind(lookups, groupKindOf(object))),
      ),
      clusterScopedKinds,
      externalData: input.externalData,
      webhooks: cluster?.webhooks,
    };
    const gap = cluster && lookups.length > 0 ? inventoryGap(cluster, lookups) : undefined;
    const isSkipped = compileValidationSkips(enforced.manifests, context);
    const ask = async (some: AdmissionRequest[]): Promise<Answer[]> => {
      const { manifests, gatekeeperMinor } = enforced;
      const job = { scope: String(tenantId), manifests, gatekeeperMinor, context, requests: some };
      return (await this.engine.review(job)).map((answer) =>
        isSkipped(answer.mutation.object)
          ? answer
          : withRefusedMutators(withMissingInventory(answer, enforced, gap), enforced),
      );
    };
    const answered = (await ask(requests)).map((answer, index) => {
      const request = requests[index] as AdmissionRequest;
      return { request, answer, podRequest: podRequestOf(request, answer) };
    });
    const pods = await ask(answered.flatMap(({ podRequest }) => podRequest ?? []));
    const results = answered.map(({ request, answer, podRequest }) =>
      present(request, answer, podRequest && pods.shift()),
    );
    const response = results.length === 1 ? results[0]?.response : undefined;
    return {
      ...(response && { apiVersion: documents[0]?.apiVersion, kind: 'AdmissionReview', response }),
      decision: worstOf(results),
      podsDecision: worstOf(results.flatMap((result) => result.pods ?? [])),
      results,
    };
  }

  private async policiesFor(
    tx: Tx,
    { cluster: clusterName, policySet, version }: ReviewRequest,
  ): Promise<{ cluster?: ClusterWithInventory; enforced: EffectivePolicy }> {
    const cluster = clusterName === undefined ? undefined : await findClusterWithInventory(tx, clusterName);
    if (policySet === undefined) {
      if (!cluster || version !== undefined)
        throw invalid('Name a `cluster`, or a `policySet` with an optional `version`, to review against.');
      return {
        cluster,
        enforced: await this.policyEvaluator.loadWithForeignPolicies(tx, cluster.bundleDigest, cluster),
      };
    }
    const { id } = await findVersion(tx, policySet, version);
    const key = [
      id,
      cluster?.connection,
      cluster?.gatekeeperMinor,
      cluster && (await findForeignDigest(tx, cluster.id)),
    ].join(' ');
    let enforced = this.versions.get(key);
    if (!enforced) {
      const manifests = await manifestsOf(tx, id);
      enforced = cluster
        ? await amongForeignPolicies(tx, manifests, cluster)
        : new EffectivePolicy(manifests, () => []);
      this.versions.set(key, enforced);
    }
    return { cluster, enforced };
  }
}

/** A version beside the policies that others put in the cluster. Where both have an object, the version's is reviewed. */
async function amongForeignPolicies(
  tx: Tx,
  manifests: KubeObject[],
  cluster: ClusterWithInventory,
): Promise<EffectivePolicy> {
  const adopt = manifests.filter((manifest) => !isConfig(manifest)).map(objectKey);
  const foreign = await findForeignObjects(tx, cluster.id);
  return policyOf(effectivePolicyOf({ manifests, origins: {}, adopt }, foreign, cluster.connection), cluster);
}
