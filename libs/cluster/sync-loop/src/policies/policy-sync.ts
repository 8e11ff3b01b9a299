import { Sleeper, pause } from '@gatehouse/base';
import { type DesiredState, kindKey, type ObjectStatus } from '@gatehouse/protocol';
import { hasStatus, type LiveObject } from '../api/client.js';
import type { SyncContext } from '../cluster/sync-context.js';
import type { Reporter } from './reporter.js';
import type { ClusterInfo } from '../cluster/cluster-info.js';
import { DEFAULT_NAMESPACE, type Installation } from '../cluster/installation.js';
import { InstallationWatch } from '../cluster/installation-watch.js';
import { Backoff } from '../async/waiting.js';
import { auditOf } from './audit.js';
import { AWAITING_HUB, HubHandshake } from './hub-handshake.js';
import { CONFIG_KIND, roleOf } from './kinds.js';
import { ObjectTracker } from './object-tracker.js';
import { PolicyCache } from './policy-cache.js';
import { RetryPolicy } from './retry-policy.js';
import { reconcile } from './reconcile.js';
import { gatekeeperProblem, summarize, summarizeError, type StatusSummary } from './status.js';
import { foreignManifest, type Target, targetsOf } from './targets.js';

/**
 * The wait before each pass, in milliseconds. Watch events come in bursts, as when an audit updates every constraint.
 */
const DEBOUNCE = 50;

interface PreparedState {
  desired: DesiredState;
  gatekeeperNamespace: string;
  targets: Target[];
  retryPolicy: RetryPolicy;
}

/** Keeps the cluster's Gatekeeper objects in the desired state, and passes their status to the reporter. */
export class PolicySync {
  private readonly sleeper = new Sleeper();
  private readonly cache: PolicyCache;
  private readonly tracker: ObjectTracker;
  private readonly retry = new Backoff(250, 5000);
  private readonly handshake: HubHandshake;
  private installationWatch?: InstallationWatch;
  private clusterInfo?: ClusterInfo;
  private detectionError?: unknown;
  private prepared?: PreparedState;
  private failingSince?: number;

  constructor(
    private readonly context: SyncContext,
    private readonly reporter: Reporter,
    private desired: DesiredState,
    lastReported: ObjectStatus[],
    refetch: () => Promise<void>,
  ) {
    this.cache = new PolicyCache(context, this.sleeper.wake);
    this.tracker = new ObjectTracker(desired.owner, lastReported);
    this.handshake = new HubHandshake(refetch, this.sleeper.wake, context.timing.settle);
    reporter.whenAccepted(this.sleeper.wake);
  }

  get gatekeeperVersion(): string | undefined {
    return this.installationWatch?.current?.version;
  }

  setDesired(desired: DesiredState): void {
    if (desired.digest !== this.desired.digest) this.reporter.repeatStatus();
    this.desired = desired;
    this.retry.reset();
    this.sleeper.wake();
  }

  setClusterInfo(clusterInfo: ClusterInfo | undefined, error?: unknown): void {
    this.clusterInfo = clusterInfo ?? this.clusterInfo;
    this.detectionError = error;
    this.sleeper.wake();
  }

  async run(): Promise<void> {
    const { signal, timing } = this.context;
    while (!signal.aborted) {
      const { desired } = this;
      let delay = timing.discovery;
      try {
        if (await this.reconcileOnce(desired)) this.retry.reset();
        else delay = this.retry.next();
      } catch (error) {
        if (signal.aborted) return;
        this.failingSince ??= Date.now();
        const lasting = hasStatus(error, 401, 403) || Date.now() - this.failingSince >= timing.settle;
        if (lasting) this.report(desired, summarizeError(error), this.installationWatch?.current);
        delay = this.retry.next(error);
      }
      await this.sleeper.sleep(delay, signal);
      await pause(DEBOUNCE, signal);
    }
  }

  /** Returns false if another pass is needed soon, and true if the loop can wait for the next event. */
  private async reconcileOnce(desired: DesiredState): Promise<boolean> {
    const { clusterInfo, cache, tracker } = this;
    if (this.detectionError) throw this.detectionError;
    if (!clusterInfo) return true;
    const watch = (this.installationWatch ??= new InstallationWatch(this.context, this.sleeper.wake));
    const { current: installation } = watch;
    if (watch.error) throw watch.error;
    if (!installation) return false;
    const problem = gatekeeperProblem(clusterInfo, installation.version);
    cache.watchKinds(problem ? undefined : clusterInfo);
    if (problem) {
      this.report(desired, problem, installation);
      return true;
    }
    if (cache.error) throw cache.error;
    if (!cache.complete) return false;

    const { targets, retryPolicy } = this.prepare(desired, this.configNamespace(installation));
    const permit = this.handshake.permit(installation.version);
    const { drift } = desired.settings;
    const pass = { ...this.context, clusterInfo, installation, cache, tracker, retryPolicy, permit, drift };
    const objects = await reconcile(pass, targets);
    this.failingSince = undefined;
    this.report(desired, summarize(objects), installation, objects);
    if (!permit.change || objects.some(({ message }) => message === AWAITING_HUB.message)) {
      this.handshake.advance(this.reporter.accepted);
    }
    return !objects.some(({ state }) => state === 'PENDING' || state === 'FAILED');
  }

  /** While Gatekeeper's namespace is unknown, our Config stays where it is: moving it would delete it on a guess. */
  private configNamespace({ namespace }: Installation): string {
    if (namespace) return namespace;
    const ours = this.cache.ofKind(CONFIG_KIND).find((config) => this.tracker.owns(config));
    return ours?.metadata.namespace ?? this.prepared?.gatekeeperNamespace ?? DEFAULT_NAMESPACE;
  }

  private prepare(desired: DesiredState, gatekeeperNamespace: string): PreparedState {
    if (this.prepared?.desired !== desired || this.prepared.gatekeeperNamespace !== gatekeeperNamespace) {
      const targets = targetsOf(desired, gatekeeperNamespace);
      this.prepared = { desired, gatekeeperNamespace, targets, retryPolicy: new RetryPolicy(this.context.timing) };
    }
    return this.prepared;
  }

  /** `objects` is absent when the cluster could not be read. */
  private report(
    { digest }: DesiredState,
    summary: StatusSummary,
    installation?: Installation,
    objects?: ObjectStatus[],
  ): void {
    const { tracker, clusterInfo } = this;
    const all = objects && this.cache.all();
    const clusterScoped = clusterInfo && [...clusterInfo.resources.values()].filter((resource) => !resource.namespaced);
    this.reporter.status(
      {
        ...summary,
        digest,
        versions: { kubernetes: clusterInfo?.kubernetesVersion, gatekeeper: installation?.version },
        objects: objects ?? [],
        foreign: all?.filter((live) => !tracker.owns(live) && isHeeded(live, installation)).map(foreignManifest),
        clusterScopedKinds: clusterScoped?.map(kindKey).sort(),
        webhook: installation && {
          ...installation.webhook,
          hasMutators: (all ?? this.cache.all()).some((live) => roleOf(live) === 'mutator'),
        },
      },
      tracker.unreportedDrift,
    );
    const constraints = all?.filter((live) => roleOf(live) === 'constraint');
    if (constraints)
      this.reporter.audit(
        constraints.map((live) => auditOf(live, tracker.owns(live))),
        digest,
      );
  }
}

/** Gatekeeper ignores a Config outside its own namespace. Its other kinds have no namespace. */
function isHeeded({ metadata: { namespace } }: LiveObject, installation: Installation | undefined): boolean {
  return !namespace || namespace === (installation?.namespace ?? namespace);
}
