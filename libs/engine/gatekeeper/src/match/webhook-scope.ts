import { isRecord } from '@gatehouse/base';
import { type KubeObject, nameOf, namespaceOf, valueAt } from '@gatehouse/manifests';
import { GATEKEEPER_NAMESPACE } from '../namespace.js';
import { compileExclusions } from './exclusions.js';
import { isNamespace } from './scope.js';
import { type Labels, type LabelSelector, meetsRequirements, requirementsOf } from './selector.js';

const IGNORE_LABEL = 'admission.gatekeeper.sh/ignore';
const NAME_LABEL = 'kubernetes.io/metadata.name';

/** For which namespaces the API server calls Gatekeeper. What is absent is taken to be as Gatekeeper ships it. */
export interface WebhookScope {
  gatekeeperNamespace?: string;
  /** The webhooks' `namespaceSelector`. */
  validating?: LabelSelector;
  /** Null if the cluster has no mutating webhook. */
  mutating?: LabelSelector | null;
}

/** Whether the API server keeps the request for an object from one of the webhooks. `namespace` is the object's, if known. */
export function skipsWebhook(
  scope: WebhookScope | undefined,
  webhook: 'validating' | 'mutating',
  object: KubeObject,
  namespace: KubeObject | undefined,
): boolean {
  const selector = scope?.[webhook];
  if (selector === null) return true;
  if (!selector) {
    const isIgnored = valueAt(namespace, 'metadata', 'labels', IGNORE_LABEL) !== undefined;
    return isIgnored || namespaceOf(object) === (scope?.gatekeeperNamespace ?? GATEKEEPER_NAMESPACE);
  }
  // A selector looks at a Namespace itself, and never skips any other cluster-scoped object.
  const [name, known] = isNamespace(object) ? [nameOf(object), object] : [namespaceOf(object), namespace];
  if (!name) return false;
  const { labels } = known?.metadata ?? {};
  // Of an unknown Namespace only the name is certain, and a request is never let through on a guess.
  const requirements = requirementsOf(selector).filter(({ key }) => known !== undefined || key === NAME_LABEL);
  return !meetsRequirements(requirements, { ...(isRecord(labels) && (labels as Labels)), [NAME_LABEL]: name });
}

/** Compiles a test of whether a write to an object escapes validation, through the webhook's selector or a Config. */
export function compileValidationSkips(
  manifests: readonly KubeObject[],
  { namespaces, webhooks }: { namespaces: KubeObject[]; webhooks?: WebhookScope },
): (object: KubeObject) => boolean {
  const excludes = compileExclusions(manifests, 'webhook');
  const byName = new Map(namespaces.map((namespace) => [nameOf(namespace), namespace]));
  return (object) => excludes(object) || skipsWebhook(webhooks, 'validating', object, byName.get(namespaceOf(object)));
}
