/** Prepares an object for the constraints as gator, audit and the webhooks each do: exclusion, mutation, expansion. */
import { groupOf, type KubeObject, nameOf, namespaceOf, textOf } from '@gatehouse/manifests';
import { expandAsGator, namespaceAsGator } from '../expansion/as-gator.js';
import { compileExpansions, type Expander, ExpansionError, type Resultant } from '../expansion/expander.js';
import { compileExclusions } from '../match/exclusions.js';
import { isClusterScoped } from '../match/scope.js';
import { skipsWebhook } from '../match/webhook-scope.js';
import { compileMutators, type Mutators } from '../mutation/mutators.js';
import { GATEKEEPER_NAMESPACE } from '../namespace.js';
import type { AdmissionRequest, ClusterContext, Mutation } from '../verdicts.js';
import { operationOf, type ReviewInput, reviewOfObject, reviewOfRequest, type ReviewTarget } from './review-input.js';
import type { ValidationCase } from './validator.js';

/** A ClusterContext with its Namespaces by name. */
export interface IndexedCluster extends Pick<ClusterContext, 'clusterScopedKinds' | 'externalData' | 'webhooks'> {
  namespaces: ReadonlyMap<string, KubeObject>;
}

const NOTHING_TO_VALIDATE: ValidationCase = { reviewTargets: [], unknowns: [] };

function hasNamespace({ apiVersion, kind }: KubeObject, { clusterScopedKinds }: IndexedCluster): boolean {
  return !isClusterScoped(groupOf(apiVersion), kind, clusterScopedKinds);
}

/** The object as the API server passes it on: in the request's namespace, or in none if its kind has none. */
function inNamespace(object: KubeObject, namespace: string): KubeObject {
  if (namespaceOf(object) === namespace) return object;
  const { namespace: _written, ...metadata } = object.metadata;
  return { ...object, metadata: namespace ? { ...metadata, namespace } : metadata };
}

function withExpansions(reviewTarget: ReviewTarget, expand: () => Resultant[], operation = ''): ValidationCase {
  const { namespace, review } = reviewTarget;
  try {
    const resultants = expand();
    const implied = resultants.map(({ object, template, enforcementAction }) => ({
      review: reviewOfObject(object, review.namespaceObject ?? undefined, operation),
      namespace,
      source: 'Generated' as const,
      template,
      enforcementAction,
    }));
    return { reviewTargets: [reviewTarget, ...implied], unknowns: resultants.flatMap(({ unknowns }) => unknowns) };
  } catch (error) {
    if (!(error instanceof ExpansionError)) throw error;
    const { unknowns, message } = error;
    return { reviewTargets: [reviewTarget], unknowns, ...(unknowns.length === 0 && { error: message }) };
  }
}

export class CaseBuilder {
  readonly mutators: Mutators;
  readonly expander: Expander;
  private readonly excludes: Record<'audit' | 'webhook' | 'mutation', (object: KubeObject) => boolean>;

  constructor(manifests: readonly KubeObject[]) {
    this.mutators = compileMutators(manifests);
    this.expander = compileExpansions(manifests, this.mutators);
    this.excludes = {
      audit: compileExclusions(manifests, 'audit'),
      webhook: compileExclusions(manifests, 'webhook'),
      mutation: compileExclusions(manifests, 'mutation-webhook'),
    };
  }

  /** `gator test` makes up the Namespace `default`, and one for objects that name none. `gator verify` does not. */
  forGator(object: KubeObject, cluster: IndexedCluster, asSuite: boolean): ValidationCase {
    const { namespaces, clusterScopedKinds } = cluster;
    const namespace = asSuite
      ? namespaces.get(namespaceOf(object))
      : namespaceAsGator(object, namespaces, clusterScopedKinds);
    const review = reviewOfObject(object, namespace && namespaces.get(nameOf(namespace)));
    return withExpansions({ review, namespace, source: 'Original' }, () =>
      expandAsGator(this.expander, this.mutators, object, namespaces, clusterScopedKinds),
    );
  }

  /** A suite's AdmissionReview, which gator neither mutates nor expands. */
  forGatorRequest(request: AdmissionRequest, cluster: IndexedCluster): ValidationCase {
    const name = textOf(request.raw?.namespace) || namespaceOf(request.object);
    const namespace = hasNamespace(request.object, cluster) ? cluster.namespaces.get(name) : undefined;
    return {
      reviewTargets: [{ review: reviewOfRequest(request, namespace), namespace, source: 'Original' }],
      unknowns: [],
    };
  }

  forAudit(object: KubeObject, cluster: IndexedCluster): ValidationCase {
    if (this.excludes.audit(object)) return NOTHING_TO_VALIDATE;
    const namespace = cluster.namespaces.get(namespaceOf(object));
    const options = { namespace, externalData: cluster.externalData };
    return withExpansions({ review: reviewOfObject(object, namespace), namespace, source: 'Original' }, () =>
      this.expander.expand(object, options),
    );
  }

  /** As kubectl does, this puts an object that names no namespace into `default`. */
  forWebhooks(request: AdmissionRequest, cluster: IndexedCluster): ValidationCase & { mutation: Mutation } {
    const named = textOf(request.raw?.namespace) || namespaceOf(request.object);
    const name = hasNamespace(request.object, cluster) ? named || 'default' : '';
    const namespace = cluster.namespaces.get(name);
    const object = inNamespace(request.object, name);
    const operation = operationOf(request) as AdmissionRequest['operation'];
    const username =
      request.userInfo?.username ?? textOf((request.raw?.userInfo as AdmissionRequest['userInfo'])?.username);
    const options = { namespace, username, externalData: cluster.externalData };

    const { webhooks } = cluster;
    const isGatekeeper =
      username === `system:serviceaccount:${webhooks?.gatekeeperNamespace ?? GATEKEEPER_NAMESPACE}:gatekeeper-admin`;
    const skipsMutation =
      isGatekeeper ||
      skipsWebhook(webhooks, 'mutating', object, namespace) ||
      groupOf(object.apiVersion).endsWith('.gatekeeper.sh') ||
      this.excludes.mutation(object);
    const mutated: Mutation = skipsMutation
      ? { object, patch: [], trace: [], unknowns: [] }
      : this.mutators.mutate(object, { ...options, operation });
    const mutation = { ...mutated, object: inNamespace(mutated.object, namespaceOf(request.object)) };
    const isExempt = isGatekeeper || skipsWebhook(webhooks, 'validating', mutated.object, namespace);
    if (isExempt || mutation.error !== undefined || this.excludes.webhook(object))
      return { ...NOTHING_TO_VALIDATE, mutation };

    const oldObject = request.oldObject && inNamespace(request.oldObject, name);
    const review: ReviewInput = reviewOfRequest({ ...request, object: mutated.object, oldObject }, namespace);
    review.namespace = name || undefined;
    const expand = (): Resultant[] => this.expander.expand(review.object ?? object, options);
    return { ...withExpansions({ review, namespace, source: 'Original' }, expand, operation), mutation };
  }
}
