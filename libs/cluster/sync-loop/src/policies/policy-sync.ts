import { Sleeper, pause } from '@gatehouse/base';
import { type DesiredState, kindKey, type ObjectStatus } from '@gatehouse/protocol';
import { hasStatus } from '../api/client.js';
import type { SyncContext } from '../cluster/sync-context.js';
import type { Reporter } from './reporter.js';
import type { ClusterInfo } from '../cluster/detect-gatekeeper.js';
import { Backoff } from '../async/waiting.js';
import { auditOf } from './audit.js';
import { roleOf } from './kinds.js';
import { ObjectTracker } from './object-tracker.js';
import { PolicyCache } from './policy-cache.js';
import { RetryPolicy } from './retry-policy.js';
import { reconcile } from './reconcile.js';
import { gatekeeperProblem, summarize, summarizeError, type StatusSummary } from './status.js';
import { plainManifest, type Target, targetsOf } from './targets.js';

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
  private clusterInfo?: ClusterInfo;
  private detectionError?: unknown;
  private prepared?: PreparedState;
  private failingSince?: number;

  constructor(
    private readonly context: SyncContext,
    private readonly reporter: Reporter,
    private desired: DesiredState,
    lastReported: ObjectStatus[],
  ) {
    this.cache = new PolicyCache(context, this.sleeper.wake);
    this.tracker = new ObjectTracker(desired.owner, lastReported);
  }

  setDesired(desired: DesiredState): void {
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
        if (lasting) this.report(desired, summarizeError(error));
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
    const problem = gatekeeperProblem(clusterInfo);
    cache.watchKinds(problem ? undefined : clusterInfo);
    if (problem) {
      this.report(desired, problem);
      return true;
    }
    if (cache.error) throw cache.error;
    if (!cache.complete) return false;

    const { targets, retryPolicy } = this.prepare(desired, clusterInfo);
    const pass = { ...this.context, clusterInfo, cache, tracker, retryPolicy, drift: desired.settings.drift };
    const objects = await reconcile(pass, targets);
    this.failingSince = undefined;
    this.report(desired, summarize(objects), objects);
    return !objects.some(({ state }) => state === 'PENDING' || state === 'FAILED');
  }

  private prepare(desired: DesiredState, { gatekeeperNamespace }: ClusterInfo): PreparedState {
    if (this.prepared?.desired !== desired || this.prepared.gatekeeperNamespace !== gatekeeperNamespace) {
      const targets = targetsOf(desired, gatekeeperNamespace);
      this.prepared = { desired, gatekeeperNamespace, targets, retryPolicy: new RetryPolicy(this.context.timing) };
    }
    return this.prepared;
  }

  /** `objects` is absent when the cluster could not be read. */
  private report({ digest }: DesiredState, summary: StatusSummary, objects?: ObjectStatus[]): void {
    const { tracker, clusterInfo } = this;
    const all = objects && this.cache.all();
    const clusterScoped = clusterInfo && [...clusterInfo.resources.values()].filter((resource) => !resource.namespaced);
    this.reporter.status(
      {
        ...summary,
        digest,
        versions: clusterInfo?.versions ?? {},
        objects: objects ?? [],
        foreign: all?.filter((live) => !tracker.owns(live)).map(plainManifest),
        clusterScopedKinds: clusterScoped?.map(kindKey).sort(),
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
