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

/** A sleep that others can cut short. A ring while nobody sleeps ends the next sleep at once, so none is missed. */
export class Alarm {
  private rung = false;
  private wake?: () => void;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  /** Resolves to whether the alarm rang. */
  async sleep(milliseconds: number, signal: AbortSignal): Promise<boolean> {
    if (!this.rung && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          signal.removeEventListener('abort', wake);
          resolve();
        };
        const timer = globalThis.setTimeout(wake, milliseconds);
        signal.addEventListener('abort', wake);
        this.wake = wake;
      });
    }
    const { rung } = this;
    this.rung = false;
    return rung;
  }
}
