import { Alarm, pause } from '@gatehouse/base';
import { type DesiredState, kindKey, type ObjectStatus } from '@gatehouse/protocol';
import { hasStatus } from '../api/client.js';
import type { Context } from '../cluster/sync-context.js';
import type { Reporter } from './reporter.js';
import type { Survey } from '../cluster/detect-gatekeeper.js';
import { Backoff } from '../async/waiting.js';
import { auditOf } from './audit.js';
import { roleOf } from './kinds.js';
import { Ledger } from './object-tracker.js';
import { Observer } from './policy-cache.js';
import { Patience } from './retry-policy.js';
import { reconcile } from './reconcile.js';
import { gatekeeperProblem, summarize, summarizeError, type Summary } from './status.js';
import { plainManifest, type Target, targetsOf } from './targets.js';

/** Events come in bursts, as when an audit writes to every constraint. */
const BURST = 50;

interface Plan {
  desired: DesiredState;
  gatekeeperNamespace: string;
  targets: Target[];
  patience: Patience;
}

/** Keeps the cluster's Gatekeeper objects as desired, and tells the reporter how things stand. */
export class PolicySync {
  private readonly alarm = new Alarm();
  private readonly observer: Observer;
  private readonly ledger: Ledger;
  private readonly retry = new Backoff(250, 5000);
  private survey?: Survey;
  private surveyError?: unknown;
  private plan?: Plan;
  private failingSince?: number;

  constructor(
    private readonly context: Context,
    private readonly reporter: Reporter,
    private desired: DesiredState,
    lastReported: ObjectStatus[],
  ) {
    this.observer = new Observer(context, this.alarm.ring);
    this.ledger = new Ledger(desired.owner, lastReported);
  }

  want(desired: DesiredState): void {
    this.desired = desired;
    this.retry.reset();
    this.alarm.ring();
  }

  surveyed(survey: Survey | undefined, error?: unknown): void {
    this.survey = survey ?? this.survey;
    this.surveyError = error;
    this.alarm.ring();
  }

  async run(): Promise<void> {
    const { signal, timing } = this.context;
    while (!signal.aborted) {
      const { desired } = this;
      let delay = timing.discovery;
      try {
        if (await this.pass(desired)) this.retry.reset();
        else delay = this.retry.next();
      } catch (error) {
        if (signal.aborted) return;
        this.failingSince ??= Date.now();
        const lasting = hasStatus(error, 401, 403) || Date.now() - this.failingSince >= timing.settle;
        if (lasting) this.report(desired, summarizeError(error));
        delay = this.retry.next(error);
      }
      await this.alarm.sleep(delay, signal);
      await pause(BURST, signal);
    }
  }

  /** True when there is nothing to wait for but the next event. */
  private async pass(desired: DesiredState): Promise<boolean> {
    const { survey, observer, ledger } = this;
    if (this.surveyError) throw this.surveyError;
    if (!survey) return true;
    const problem = gatekeeperProblem(survey);
    observer.follow(problem ? undefined : survey);
    if (problem) {
      this.report(desired, problem);
      return true;
    }
    if (observer.error) throw observer.error;
    if (!observer.complete) return false;

    const { targets, patience } = this.planFor(desired, survey);
    const pass = { ...this.context, survey, observer, ledger, patience, drift: desired.settings.drift };
    const objects = await reconcile(pass, targets);
    this.failingSince = undefined;
    this.report(desired, summarize(objects), objects);
    return !objects.some(({ state }) => state === 'PENDING' || state === 'FAILED');
  }

  private planFor(desired: DesiredState, { gatekeeperNamespace }: Survey): Plan {
    if (this.plan?.desired !== desired || this.plan.gatekeeperNamespace !== gatekeeperNamespace) {
      const targets = targetsOf(desired, gatekeeperNamespace);
      this.plan = { desired, gatekeeperNamespace, targets, patience: new Patience(this.context.timing) };
    }
    return this.plan;
  }

  /** `objects` is absent when the cluster could not be read. */
  private report({ digest }: DesiredState, summary: Summary, objects?: ObjectStatus[]): void {
    const { ledger, survey } = this;
    const all = objects && this.observer.all();
    const clusterScoped = survey && [...survey.resources.values()].filter((resource) => !resource.namespaced);
    this.reporter.status(
      {
        ...summary,
        digest,
        versions: survey?.versions ?? {},
        objects: objects ?? [],
        foreign: all?.filter((live) => !ledger.owns(live)).map(plainManifest),
        clusterScopedKinds: clusterScoped?.map(kindKey).sort(),
      },
      ledger.unreportedDrift,
    );
    const constraints = all?.filter((live) => roleOf(live) === 'constraint');
    if (constraints)
      this.reporter.audit(
        constraints.map((live) => auditOf(live, ledger.owns(live))),
        digest,
      );
  }
}
