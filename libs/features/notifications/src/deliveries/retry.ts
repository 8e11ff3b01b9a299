import type { PostResult } from './http-post.service.js';

const MINUTE = 60;
const HOUR = 3600;
/** The wait after each failure: nine attempts over about a day. */
const RETRY_DELAYS = [5, 30, 2 * MINUTE, 10 * MINUTE, 30 * MINUTE, 2 * HOUR, 8 * HOUR, 12 * HOUR];

/** Seconds until the next attempt, or undefined to give up. `jitter`, from 0 to 1, spreads a burst of retries. */
export function retryDelaySeconds(outcome: PostResult, earlierFailures: number, jitter: number): number | undefined {
  const wait = RETRY_DELAYS[earlierFailures];
  if (outcome.final || wait === undefined) return undefined;
  return Math.max(wait, Math.min(outcome.retryAfterSeconds ?? 0, HOUR)) * (1 + jitter / 4);
}
