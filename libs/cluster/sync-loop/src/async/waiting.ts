import { setMaxListeners } from 'node:events';

/** Exponential backoff. Each delay is between half and all of its ceiling, so that clusters do not retry in step. */
export class Backoff {
  private attempts = 0;

  constructor(
    private readonly first: number,
    private readonly longest: number,
  ) {}

  /** The next delay; no shorter than the `retryAfter` of the error, if it has one. */
  next(error?: unknown): number {
    const ceiling = Math.min(this.longest, this.first * 2 ** this.attempts++);
    const asked = Math.min((error as { retryAfter?: number } | undefined)?.retryAfter ?? 0, 300_000);
    return asked + ceiling * (0.5 + Math.random() / 2);
  }

  reset(): void {
    this.attempts = 0;
  }
}

/**
 * Returns a controller that aborts with `parent`. Unlike AbortSignal.any on Node 20, it leaks no listener once aborted.
 */
export function childController(parent: AbortSignal): AbortController {
  const child = new AbortController();
  setMaxListeners(0, child.signal);
  if (parent.aborted) child.abort();
  else {
    const abort = (): void => child.abort();
    parent.addEventListener('abort', abort);
    child.signal.addEventListener('abort', () => parent.removeEventListener('abort', abort));
  }
  return child;
}

/** Runs tasks one after another. */
export class SerialQueue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    this.last = result.catch(() => {});
    return result;
  }
}
