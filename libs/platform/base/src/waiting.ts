import { setTimeout } from 'node:timers/promises';

/** Sleeps, and returns early instead of throwing when the signal aborts. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => undefined);
}

/** Rejects if the work has not settled in time. The work itself goes on. */
export function withDeadline<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = globalThis.setTimeout(() => reject(new Error(`No answer in ${milliseconds} ms.`)), milliseconds);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** An interruptible sleep. A wake-up while nothing sleeps ends the next sleep at once, so no wake-up is missed. */
export class Sleeper {
  private woken = false;
  private endSleep?: () => void;

  readonly wake = (): void => {
    this.woken = true;
    this.endSleep?.();
  };

  /** Resolves to true if the sleep was woken, and to false if it timed out or was aborted. */
  async sleep(milliseconds: number, signal: AbortSignal): Promise<boolean> {
    if (!this.woken && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const endSleep = (): void => {
          clearTimeout(timer);
          signal.removeEventListener('abort', endSleep);
          resolve();
        };
        const timer = globalThis.setTimeout(endSleep, milliseconds);
        signal.addEventListener('abort', endSleep);
        this.endSleep = endSleep;
      });
    }
    const { woken } = this;
    this.woken = false;
    return woken;
  }
}
