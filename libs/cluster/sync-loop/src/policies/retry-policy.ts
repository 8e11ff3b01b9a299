import { KubeError } from '../api/client.js';
import type { Timing } from '../cluster/sync-context.js';
import { Backoff } from '../async/waiting.js';
import type { ObjectOutcome } from './confirm.js';

const QUICK_REPAIRS_A_MINUTE = 6;
/** The API server reloads ValidatingAdmissionPolicies and their bindings once a second. */
const ADMISSION_POLICY_RELOAD = 1500;

/** Decides when to retry each object and when to report it as FAILED. Each desired state gets a new instance. */
export class RetryPolicy {
  private readonly failures = new Map<string, { backoff: Backoff; until: number; outcome: ObjectOutcome }>();
  private readonly unsettled = new Map<string, { since: number; failedSince?: number; confirmedSince?: number }>();
  private readonly waits = new Map<string, number>();
  private readonly repairs = new Map<string, number[]>();

  constructor(private readonly timing: Timing) {}

  /**
   * Runs an object's step, unless it is backing off from a failure. Errors that concern the whole cluster are thrown.
   */
  async attempt<T extends ObjectOutcome | undefined>(key: string, step: () => Promise<T>): Promise<T | ObjectOutcome> {
    const failure = this.failures.get(key);
    if (failure && Date.now() < failure.until) return failure.outcome;
    try {
      const outcome = await step();
      this.failures.delete(key);
      return outcome;
    } catch (error) {
      if (!(error instanceof KubeError) || error.status === 401) throw error;
      const outcome: ObjectOutcome = { state: isTransient(error) ? 'PENDING' : 'FAILED', message: error.message };
      const backoff = failure?.backoff ?? new Backoff(200, 30_000);
      this.failures.set(key, { backoff, until: Date.now() + backoff.next(error), outcome });
      return outcome;
    }
  }

  /**
   * Reports FAILED only once a failure has lasted `timing.settle`, or the object has been unconfirmed for
   * `timing.confirm`. Reports CONFIRMED only once the API server has had time to reload a generated policy.
   */
  applyGracePeriod(key: string, outcome: ObjectOutcome): ObjectOutcome {
    const now = Date.now();
    const { since = now, failedSince = now, confirmedSince = now } = this.unsettled.get(key) ?? {};
    if (outcome.generated && this.unsettled.has(key) && now - confirmedSince < ADMISSION_POLICY_RELOAD) {
      this.unsettled.set(key, { since, confirmedSince });
      return { state: 'PENDING', message: 'Waiting for the API server to load its ValidatingAdmissionPolicy' };
    }
    if (outcome.state !== 'PENDING' && outcome.state !== 'FAILED') {
      this.unsettled.delete(key);
      this.waits.delete(key);
      return outcome;
    }
    this.unsettled.set(key, { since, failedSince: outcome.state === 'FAILED' ? failedSince : undefined });
    const failed = now - failedSince >= this.timing.settle || now - since >= this.timing.confirm;
    return { ...outcome, state: failed ? 'FAILED' : 'PENDING' };
  }

  /** Whether `timing.settle` has passed since this was first asked about the key. */
  isOverdue(key: string): boolean {
    const since = this.waits.get(key) ?? Date.now();
    this.waits.set(key, since);
    return Date.now() - since >= this.timing.settle;
  }

  /** Whether later steps may go ahead of an unconfirmed object: one Pod has accepted it, and the others had their time. */
  mayPass(key: string, outcome: ObjectOutcome): boolean {
    return outcome.accepted === true && this.isOverdue(key);
  }

  /** False while repairs of the object come so fast that another controller must be undoing them. */
  mayRepair(key: string): boolean {
    const recent = (this.repairs.get(key) ?? []).filter((time) => Date.now() - time < 60_000);
    this.repairs.set(key, recent);
    return recent.length < QUICK_REPAIRS_A_MINUTE || Date.now() - (recent.at(-1) ?? 0) > 5000;
  }

  repaired(key: string): void {
    this.repairs.get(key)?.push(Date.now());
  }
}

function isTransient(error: KubeError): boolean {
  // The API server answers 500 to an apply that breaks the schema, and Gatekeeper to some manifests that it refuses.
  if (error.status >= 500) return !/failed to create typed patch object|denied the request/.test(error.message);
  // 404 and 405: the kind's CRD is still coming or going.
  return [404, 405, 408, 409, 429].includes(error.status);
}
