import { withDeadline } from '@gatehouse/base';
import { ApiError } from './errors.js';

const CHECK_MILLISECONDS = 3000;

/** Whether this process can do its work. Each part that it depends on adds a check, which rejects while it cannot. */
export class Readiness {
  /** Set once the process has been asked to stop. */
  draining = false;
  private readonly checks = new Map<string, () => Promise<unknown>>();
  private checking?: Promise<string[]>;

  add(part: string, check: () => Promise<unknown>): void {
    this.checks.set(part, check);
  }

  /**
   * Throws a 503 that names the failing parts, but not their errors, which hold addresses. Concurrent calls share one
   * run.
   */
  async require(): Promise<void> {
    if (this.draining) throw new ApiError(503, 'UNAVAILABLE', 'This process is stopping.');
    this.checking ??= this.failingParts().finally(() => (this.checking = undefined));
    const failing = await this.checking;
    if (failing.length > 0) throw new ApiError(503, 'UNAVAILABLE', `Not reachable: ${failing.join(', ')}.`);
  }

  private async failingParts(): Promise<string[]> {
    const checks = [...this.checks];
    const results = await Promise.allSettled(checks.map(([, check]) => withDeadline(CHECK_MILLISECONDS, check())));
    return checks.filter((_, index) => results[index]?.status === 'rejected').map(([part]) => part);
  }
}
