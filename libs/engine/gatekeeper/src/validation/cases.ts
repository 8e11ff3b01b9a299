/** What gator, the audit and the webhooks each do with an object before the constraints see it. */
import { groupOf, type KubeObject, nameOf, namespaceOf, textOf, valueAt } from '@gatehouse/manifests';
import { expandAsGator, namespaceAsGator } from '../expansion/as-gator.js';
import { compileExpansions, type Expander, ExpansionError, type Resultant } from '../expansion/expander.js';
import { compileExclusions } from '../match/exclusions.js';
import { isClusterScoped } from '../match/scope.js';
import { compileMutators, type Mutators } from '../mutation/mutators.js';
import { GATEKEEPER_NAMESPACE } from '../namespace.js';
import type { AdmissionRequest, ClusterContext, Mutation } from '../verdicts.js';
import { operationOf, type ReviewInput, reviewOfObject, reviewOfRequest, type Subject } from './review-input.js';
import type { Case } from './validator.js';

/** A ClusterContext with its Namespaces by name. */
export interface Cluster extends Pick<ClusterContext, 'clusterScopedKinds' | 'externalData'> {
  namespaces: ReadonlyMap<string, KubeObject>;
}

const GATEKEEPER_ACCOUNT = `system:serviceaccount:${GATEKEEPER_NAMESPACE}:gatekeeper-admin`;
const IGNORE_LABEL = 'admission.gatekeeper.sh/ignore';
const NOTHING: Case = { subjects: [], unknowns: [] };

function hasNamespace({ apiVersion, kind }: KubeObject, { clusterScopedKinds }: Cluster): boolean {
  return !isClusterScoped(groupOf(apiVersion), kind, clusterScopedKinds);
}

/** The object as the API server passes it on: in the request's namespace, or in none if its kind has none. */
function placed(object: KubeObject, namespace: string): KubeObject {
  if (namespaceOf(object) === namespace) return object;
  const { namespace: _written, ...metadata } = object.metadata;
  return { ...object, metadata: namespace ? { ...metadata, namespace } : metadata };
}

function withImplied(subject: Subject, expand: () => Resultant[], operation = ''): Case {
  const { namespace, review } = subject;
  try {
    const resultants = expand();
    const implied = resultants.map(({ object, template, enforcementAction }) => ({
      review: reviewOfObject(object, review.namespaceObject ?? undefined, operation),
      namespace,
      source: 'Generated' as const,
      template,
      enforcementAction,
    }));
    return { subjects: [subject, ...implied], unknowns: resultants.flatMap(({ unknowns }) => unknowns) };
  } catch (error) {
    if (!(error instanceof ExpansionError)) throw error;
    const { unknowns, message } = error;
    return { subjects: [subject], unknowns, ...(unknowns.length === 0 && { error: message }) };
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
  forGator(object: KubeObject, cluster: Cluster, asSuite: boolean): Case {
    const { namespaces, clusterScopedKinds } = cluster;
    const namespace = asSuite
      ? namespaces.get(namespaceOf(object))
      : namespaceAsGator(object, namespaces, clusterScopedKinds);
    const review = reviewOfObject(object, namespace && namespaces.get(nameOf(namespace)));
    return withImplied({ review, namespace, source: 'Original' }, () =>
      expandAsGator(this.expander, this.mutators, object, namespaces, clusterScopedKinds),
    );
  }

  /** A suite's AdmissionReview, which gator neither mutates nor expands. */
  forGatorRequest(request: AdmissionRequest, cluster: Cluster): Case {
    const name = textOf(request.raw?.namespace) || namespaceOf(request.object);
    const namespace = hasNamespace(request.object, cluster) ? cluster.namespaces.get(name) : undefined;
    return { subjects: [{ review: reviewOfRequest(request, namespace), namespace, source: 'Original' }], unknowns: [] };
  }

  forAudit(object: KubeObject, cluster: Cluster): Case {
    if (this.excludes.audit(object)) return NOTHING;
    const namespace = cluster.namespaces.get(namespaceOf(object));
    const options = { namespace, externalData: cluster.externalData };
    return withImplied({ review: reviewOfObject(object, namespace), namespace, source: 'Original' }, () =>
      this.expander.expand(object, options),
    );
  }

  /** As kubectl does, this puts an object that names no namespace into `default`. */
  forWebhooks(request: AdmissionRequest, cluster: Cluster): Case & { mutation: Mutation } {
    const named = textOf(request.raw?.namespace) || namespaceOf(request.object);
    const name = hasNamespace(request.object, cluster) ? named || 'default' : '';
    const namespace = cluster.namespaces.get(name);
    const object = placed(request.object, name);
    const operation = operationOf(request) as AdmissionRequest['operation'];
    const username =
      request.userInfo?.username ?? textOf((request.raw?.userInfo as AdmissionRequest['userInfo'])?.username);
    const options = { namespace, username, externalData: cluster.externalData };

    // As Gatekeeper is installed, the API server does not call it for its own namespace or a labelled one.
    const isIgnored =
      name === GATEKEEPER_NAMESPACE || valueAt(namespace, 'metadata', 'labels', IGNORE_LABEL) !== undefined;
    const isExempt = isIgnored || username === GATEKEEPER_ACCOUNT;
    const isLeftAlone =
      isExempt || groupOf(object.apiVersion).endsWith('.gatekeeper.sh') || this.excludes.mutation(object);
    const mutated: Mutation = isLeftAlone
      ? { object, patch: [], trace: [], unknowns: [] }
      : this.mutators.mutate(object, { ...options, operation });
    const mutation = { ...mutated, object: placed(mutated.object, namespaceOf(request.object)) };
    if (isExempt || mutation.error !== undefined || this.excludes.webhook(object)) return { ...NOTHING, mutation };

    const oldObject = request.oldObject && placed(request.oldObject, name);
    const review: ReviewInput = reviewOfRequest({ ...request, object: mutated.object, oldObject }, namespace);
    review.namespace = name || undefined;
    const expand = (): Resultant[] => this.expander.expand(review.object ?? object, options);
    return { ...withImplied({ review, namespace, source: 'Original' }, expand, operation), mutation };
  }
}
