import { Sleeper, messageOf, pause } from '@gatehouse/base';
import { type ConstraintAudit, contentHash, type Drift, type StatusReport } from '@gatehouse/protocol';
import type { SyncContext } from '../cluster/sync-context.js';
import { Backoff } from '../async/waiting.js';
import type { ReportedFacts } from './hub-handshake.js';

/** An unchanged status is repeated this often, for a hub that was restored from a backup. */
const STATUS_REFRESH = 30 * 60_000;
/** An audit whose findings have not changed is sent this often. */
const AUDIT_REFRESH = 5 * 60_000;
/**
 * For this long after a change every audit is sent, because the hub needs to know that the findings stayed the same.
 */
const AUDIT_FOLLOW_UP = 150_000;

type Status = Omit<StatusReport, 'observedAt' | 'drift'>;

/** Sends the latest status and audit when they change, and retries with backoff while the hub is unreachable. */
export class Reporter {
  /** From the last accepted report that had the foreign objects. It is replaced only when its content changes. */
  accepted?: ReportedFacts;
  private acceptedHash = '';
  private onAccepted?: () => void;
  private readonly statusSleeper = new Sleeper();
  private readonly auditSleeper = new Sleeper();
  private latestStatus?: { status: Status; unreported: Map<string, Drift> };
  private latestAudit?: { constraints: ConstraintAudit[]; digest: string };
  private sentStatus = { at: 0, core: '', foreign: '', kinds: '' };
  private sentAudit = { at: 0, changedAt: 0, findings: '', whole: '' };
  private lastTime = 0;

  constructor(
    private readonly context: SyncContext,
    private readonly agentVersion?: string,
  ) {}

  /** Sets the function to call when `accepted` changes. */
  whenAccepted(listener: () => void): void {
    this.onAccepted = listener;
  }

  /** Entries of `unreported` drift are removed as the hub acknowledges them. */
  status(status: Status, unreported: Map<string, Drift>): void {
    const { state, cause, message, digest } = status;
    const before = this.latestStatus?.status;
    if (state !== before?.state || cause !== before.cause || digest !== before.digest) {
      this.context.log[cause ? 'warn' : 'info']({ state, cause, digest }, message ?? 'Sync state changed');
    }
    this.latestStatus = { status, unreported };
    this.statusSleeper.wake();
  }

  /** Sends the next status even if it equals the last. The hub forgets a confirmation when it hands out another state. */
  repeatStatus(): void {
    this.sentStatus = { ...this.sentStatus, core: '' };
  }

  audit(constraints: ConstraintAudit[], digest: string): void {
    this.latestAudit = { constraints, digest };
    this.auditSleeper.wake();
  }

  async run(): Promise<void> {
    await Promise.all([
      this.keepSending('status', this.statusSleeper, 300, () => this.sendStatus()),
      this.keepSending('audit', this.auditSleeper, 1000, () => this.sendAudit()),
    ]);
  }

  private async keepSending(
    report: string,
    sleeper: Sleeper,
    spacing: number,
    send: () => Promise<void>,
  ): Promise<void> {
    const { signal, log } = this.context;
    const backoff = new Backoff(500, 30_000);
    while (!signal.aborted) {
      try {
        await send();
        backoff.reset();
        await pause(spacing, signal);
        await sleeper.sleep(60_000, signal);
      } catch (error) {
        if (!signal.aborted) log.warn({ report, reason: messageOf(error) }, 'The hub did not take a report');
        await pause(backoff.next(error), signal);
      }
    }
  }

  private async sendStatus(): Promise<void> {
    if (!this.latestStatus) return;
    const { status, unreported } = this.latestStatus;
    const { foreign, clusterScopedKinds, ...core } = status;
    const sent = Date.now() - this.sentStatus.at < STATUS_REFRESH ? this.sentStatus : undefined;
    const next = {
      at: sent?.at ?? Date.now(),
      core: contentHash(core),
      foreign: foreign ? contentHash(foreign) : (sent?.foreign ?? ''),
      kinds: clusterScopedKinds ? contentHash(clusterScopedKinds) : (sent?.kinds ?? ''),
    };
    const drift = [...unreported.values()];
    if (drift.length === 0 && contentHash(next) === contentHash(sent)) return;

    const report = {
      ...core,
      drift,
      observedAt: this.now(),
      versions: { ...core.versions, agent: this.agentVersion },
      foreign: next.foreign === sent?.foreign ? undefined : foreign,
      clusterScopedKinds: next.kinds === sent?.kinds ? undefined : clusterScopedKinds,
    };
    // Until the answer comes, the hub may hold either this report or the one before.
    this.sentStatus = { ...this.sentStatus, at: 0 };
    await this.context.hub.reportStatus(report, this.context.signal);
    this.sentStatus = next;
    for (const entry of drift) if (unreported.get(entry.id) === entry) unreported.delete(entry.id);
    const acceptedHash = contentHash([next.foreign, core.versions]);
    if (foreign && acceptedHash !== this.acceptedHash) {
      this.acceptedHash = acceptedHash;
      this.accepted = { gatekeeperVersion: core.versions.gatekeeper, foreign };
      this.onAccepted?.();
    }
  }

  private async sendAudit(): Promise<void> {
    if (!this.latestAudit) return;
    const { constraints, digest } = this.latestAudit;
    const [sent, now] = [this.sentAudit, Date.now()];
    const whole = contentHash(constraints);
    const findings = contentHash([digest, constraints.map((one) => ({ ...one, auditTimestamp: !one.auditTimestamp }))]);
    const changedAt = findings === sent.findings ? sent.changedAt : now;
    const due = now - changedAt < AUDIT_FOLLOW_UP || now - sent.at > AUDIT_REFRESH;
    if (whole === sent.whole || !due) return;
    this.sentAudit = { ...sent, at: 0, whole: '' };
    await this.context.hub.reportAudit({ observedAt: this.now(), constraints }, this.context.signal);
    this.sentAudit = { at: now, changedAt, findings, whole };
  }

  private now(): string {
    this.lastTime = Math.max(Date.now(), this.lastTime + 1);
    return new Date(this.lastTime).toISOString();
  }
}
