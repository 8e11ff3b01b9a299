import { contentHash } from '@gatehouse/protocol';
import type { Resource } from '../api/discover.js';
import { type GatekeeperPod, gatekeeperPodOf } from './gatekeeper-pod.js';
import {
  DEFAULT_NAMESPACE,
  type GatekeeperWebhook,
  gatekeeperWebhookOf,
  type Installation,
  type InstallationFacts,
  installationOf,
  type LabelledNamespace,
  namespaceOf,
  serviceAccountNamespacesOf,
} from './installation.js';
import type { SyncContext } from './sync-context.js';
import { WatchedList } from './watched-list.js';

const labelSelector = 'gatekeeper.sh/system=yes';
const ADMISSION = 'admissionregistration.k8s.io/v1';

const resourceOf = (apiVersion: string, kind: string): Resource => ({
  apiVersion,
  kind,
  plural: `${kind.toLowerCase()}s`,
});

/** Follows Gatekeeper's webhook configurations and Pods, and the namespaces that the webhook may skip. */
export class InstallationWatch {
  /** Undefined until everything has been listed. */
  current?: Installation;
  /** The error of a watch that is currently failing, if any. */
  error?: unknown;
  private readonly validating: WatchedList<GatekeeperWebhook>;
  private readonly mutating: WatchedList<GatekeeperWebhook>;
  private readonly bindings: WatchedList<string[]>;
  private readonly namespaces: WatchedList<LabelledNamespace>;
  private pods?: { namespace: string; list: WatchedList<GatekeeperPod> };
  private version?: string;

  constructor(
    private readonly context: SyncContext,
    private readonly changed: () => void,
  ) {
    const webhooks = (kind: string): WatchedList<GatekeeperWebhook> =>
      new WatchedList(context, { resource: resourceOf(ADMISSION, kind) }, gatekeeperWebhookOf, this.refresh);
    this.validating = webhooks('ValidatingWebhookConfiguration');
    this.mutating = webhooks('MutatingWebhookConfiguration');
    this.bindings = new WatchedList(
      context,
      { resource: resourceOf('rbac.authorization.k8s.io/v1', 'ClusterRoleBinding'), labelSelector },
      serviceAccountNamespacesOf,
      this.refresh,
    );
    this.namespaces = new WatchedList(
      context,
      { resource: resourceOf('v1', 'Namespace') },
      ({ metadata: { name, labels = {} } }) => ({ name, labels }),
      this.refresh,
    );
  }

  private readonly refresh = (): void => {
    const clusterScoped = [this.validating, this.mutating, this.bindings];
    const facts: InstallationFacts = {
      validating: this.validating.items,
      mutating: this.mutating.items,
      bindings: this.bindings.items,
      namespaces: this.namespaces.items,
    };
    // Namespaces are only reported on, so a failure to read them does not stop the sync.
    const answered =
      clusterScoped.every((list) => list.answered) && (this.namespaces.answered || this.namespaces.error);
    const pods = answered ? this.watchPods(namespaceOf(facts) ?? DEFAULT_NAMESPACE) : undefined;
    const found = pods?.answered ? installationOf({ ...facts, pods: pods.items }) : undefined;
    // A Gatekeeper that is scaled to zero keeps its version.
    this.version = found?.version ?? this.version;
    const current = found && { ...found, version: this.version };
    const error = [...clusterScoped, pods].find((list) => list?.error)?.error;
    if (error === this.error && contentHash([current]) === contentHash([this.current])) return;
    Object.assign(this, { current, error });
    this.changed();
  };

  private watchPods(namespace: string): WatchedList<GatekeeperPod> {
    if (this.pods?.namespace !== namespace) {
      this.pods?.list.stop();
      const scope = { resource: resourceOf('v1', 'Pod'), namespace, labelSelector };
      this.pods = { namespace, list: new WatchedList(this.context, scope, gatekeeperPodOf, this.refresh) };
    }
    return this.pods.list;
  }
}
