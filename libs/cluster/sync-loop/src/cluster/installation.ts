import {
  type KubeObject,
  MAX_SKIPPED_NAMESPACES,
  type WebhookSettings,
  webhookSettingsSchema,
  type WebhookStatus,
} from '@gatehouse/protocol';
import { type GatekeeperPod, oldestVersion, runsAny } from './gatekeeper-pod.js';

export const DEFAULT_NAMESPACE = 'gatekeeper-system';
const GATEKEEPER_WEBHOOKS = ['validation.gatekeeper.sh', 'mutation.gatekeeper.sh'];

/** How Gatekeeper is installed in a cluster. A field is undefined where the sync loop cannot tell. */
export interface Installation {
  namespace?: string;
  pods?: GatekeeperPod[];
  version?: string;
  webhook: WebhookStatus;
}

export interface GatekeeperWebhook {
  settings: WebhookSettings;
  /** The namespace of the Service that it calls. Undefined if it calls a URL. */
  serviceNamespace?: string;
}

export interface LabelledNamespace {
  name: string;
  labels: Record<string, string>;
}

/** What the sync loop has read. A list is undefined if it may not be read. */
export interface InstallationFacts {
  validating?: GatekeeperWebhook[];
  mutating?: GatekeeperWebhook[];
  /** For each ClusterRoleBinding with Gatekeeper's label, the namespaces of its service accounts. */
  bindings?: string[][];
  /** Those in Gatekeeper's namespace, or in the default one while that is unknown. */
  pods?: GatekeeperPod[];
  namespaces?: LabelledNamespace[];
}

interface Webhook {
  name: string;
  failurePolicy?: string;
  clientConfig?: { service?: { namespace?: string } };
  namespaceSelector?: object;
  objectSelector?: object;
  matchConditions?: unknown[];
}

/** Finds Gatekeeper's webhook by its name, which is fixed. The name of its configuration is not. */
export function gatekeeperWebhookOf(configuration: KubeObject): GatekeeperWebhook | undefined {
  const webhook = (configuration.webhooks as Webhook[] | undefined)?.find(({ name }) =>
    GATEKEEPER_WEBHOOKS.includes(name),
  );
  if (!webhook) return undefined;
  const { failurePolicy = 'Fail', namespaceSelector = {}, objectSelector = {}, matchConditions = [] } = webhook;
  const filtersRequests = Object.keys(objectSelector).length + matchConditions.length > 0;
  return {
    settings: webhookSettingsSchema.parse({ failurePolicy, namespaceSelector, filtersRequests }),
    serviceNamespace: webhook.clientConfig?.service?.namespace,
  };
}

export function serviceAccountNamespacesOf(binding: KubeObject): string[] {
  const subjects = (binding.subjects ?? []) as { kind: string; namespace?: string }[];
  return subjects.flatMap(({ kind, namespace }) => (kind === 'ServiceAccount' && namespace) || []);
}

/**
 * Reads Gatekeeper's namespace from cluster-scoped objects alone, since a namespace's user can give a Pod any label.
 * Undefined unless they name exactly one.
 */
export function namespaceOf({ validating = [], mutating = [], bindings = [] }: InstallationFacts): string | undefined {
  const served = new Set([...validating, ...mutating].flatMap(({ serviceNamespace }) => serviceNamespace ?? []));
  const candidates = served.size > 0 ? served : new Set(bindings.flat());
  return candidates.size === 1 ? [...candidates][0] : undefined;
}

export function installationOf(facts: InstallationFacts): Installation {
  const namespace = namespaceOf(facts);
  const [validating, mutating] = [facts.validating, facts.mutating].map((found) => found && (found[0] ?? null));
  // Unless the webhook calls a Service, a Gatekeeper without Pods may be running outside the cluster.
  const hasPods = validating?.serviceNamespace !== undefined || Boolean(facts.pods?.length);
  const pods = hasPods ? facts.pods : undefined;
  const skipped = validating && facts.namespaces?.filter(({ labels }) => !picks(validating.settings, labels));
  return {
    namespace,
    pods,
    version: oldestVersion(facts.pods ?? []),
    webhook: {
      gatekeeperNamespace: namespace,
      podReady: pods?.some((pod) => pod.state === 'ready' && runsAny(pod, 'webhook')),
      validating: validating && validating.settings,
      mutating: mutating && mutating.settings,
      skippedNamespaces: skipped?.slice(0, MAX_SKIPPED_NAMESPACES).map(({ name }) => name),
      unseen: unseenOf(facts, namespace, pods),
    },
  };
}

function unseenOf(facts: InstallationFacts, namespace?: string, pods?: GatekeeperPod[]): string[] {
  const unread = Object.entries({
    validatingwebhookconfigurations: facts.validating,
    mutatingwebhookconfigurations: facts.mutating,
    namespaces: facts.namespaces,
    pods: facts.pods,
    clusterrolebindings: namespace ?? facts.bindings,
  }).flatMap(([resource, seen]) => (seen ? [] : resource));
  const unseen = [];
  if (unread.length > 0) {
    unseen.push(
      `Gatehouse cannot list and watch ${unread.join(', ')}. Check that its role allows it, as a new agent manifest does.`,
    );
  }
  if (!namespace) {
    unseen.push(
      "Gatekeeper's namespace is unknown: neither its webhooks' Service nor its ClusterRoleBinding names exactly one.",
    );
  }
  if (facts.pods && !pods) unseen.push(`No Pod of Gatekeeper was found in ${namespace ?? DEFAULT_NAMESPACE}.`);
  return unseen;
}

/** The engine has this too, but loading its code would take much of the agent's memory. */
function picks({ namespaceSelector }: WebhookSettings, labels: Record<string, string>): boolean {
  const { matchLabels = {}, matchExpressions = [] } = namespaceSelector;
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => {
      const found = operator.endsWith('In')
        ? values.some((value) => labels[key] === value)
        : Object.hasOwn(labels, key);
      return found === (operator === 'In' || operator === 'Exists');
    })
  );
}
