import { setTimeout as sleep } from 'node:timers/promises';
import type { Change } from '@gatehouse/changes';
import type { Evaluation } from '@gatehouse/evaluations';
import { CommandError, EXIT, hasStatus } from './command-error.js';
import type { HubClient, Serialized } from './hub-client.js';
import { Progress } from './output/progress.js';
import { formatCount, formatNumber } from './output/text.js';

export interface WaitOptions {
  /** In seconds; 0 is no limit. */
  timeout: number;
}

type Rollout = Record<'wave' | 'clusters' | 'confirmed' | 'failed' | 'unreachable', number> & {
  /** Absent from older hubs. */
  notVerified?: number;
  waves: { state: string }[];
};

const MAX_PAUSE_MILLISECONDS = 2000;
const MAX_OUTAGE_MILLISECONDS = 120_000;

/** Calls `poll` until it returns a value. Keeps trying while the hub restarts, because the work continues there. */
export async function waitFor<T>(
  what: string,
  { timeout }: WaitOptions,
  poll: (progress: Progress) => Promise<T | undefined>,
): Promise<T> {
  const progress = new Progress();
  const deadline = timeout > 0 ? Date.now() + timeout * 1000 : Infinity;
  let lastAnswerAt = -Infinity;
  try {
    for (let pause = 100; ; pause = Math.min(pause * 1.3, MAX_PAUSE_MILLISECONDS)) {
      try {
        const answer = await poll(progress);
        if (answer !== undefined) return answer;
        lastAnswerAt = Date.now();
      } catch (error) {
        const unreachable = error instanceof CommandError && error.exitCode === EXIT.unreachable;
        if (!unreachable || Date.now() - lastAnswerAt > MAX_OUTAGE_MILLISECONDS) throw error;
        progress.show('Waiting for the hub to come back');
      }
      if (Date.now() >= deadline) {
        throw new CommandError(
          `Stopped waiting for ${what} after ${timeout} s. It goes on without this command.`,
          EXIT.timedOut,
        );
      }
      await sleep(Math.min(pause, deadline - Date.now()));
    }
  } finally {
    progress.end();
  }
}

function showEvaluation(
  progress: Progress,
  { state, progress: { done, total } }: Serialized<Evaluation>,
  again = false,
): void {
  if (state === 'QUEUED') progress.show('Waiting for a worker');
  else
    progress.show(
      again ? 'Evaluating again' : 'Evaluating',
      total > 0 ? `${formatNumber(done)} of ${formatCount(total, 'object')}` : undefined,
    );
}

export function waitForEvaluation(
  hub: HubClient,
  number: number,
  options: WaitOptions,
): Promise<Serialized<Evaluation>> {
  return waitFor(`evaluation ${number}`, options, async (progress) => {
    const evaluation = await hub.get<Evaluation>(`evaluations/${number}`);
    if (!['QUEUED', 'RUNNING'].includes(evaluation.state)) return evaluation;
    showEvaluation(progress, evaluation);
    return undefined;
  });
}

/** Waits until the change has left `states`, or `shouldStop` says so, and shows its progress meanwhile. */
export function waitWhileInStates(
  hub: HubClient,
  number: number,
  states: Change['state'][],
  options: WaitOptions,
  shouldStop?: (change: Serialized<Change>, progress: Progress) => Promise<boolean>,
): Promise<Serialized<Change>> {
  return waitFor(`change ${number}`, options, async (progress) => {
    const change = await hub.get<Change>(`changes/${number}`);
    if (!states.includes(change.state) || (await shouldStop?.(change, progress))) return change;
    if (change.state === 'EVALUATING') {
      // It has no evaluation if it has failed on a conflict since it was read.
      const evaluation = await hub.get<Evaluation>(`changes/${number}/evaluation`).catch((error: unknown) => {
        if (!hasStatus(error, 409)) throw error;
      });
      if (evaluation) showEvaluation(progress, evaluation, change.reevaluating);
    } else if (change.state === 'IN_REVIEW') progress.show('Waiting for approval');
    else {
      const {
        wave,
        waves,
        confirmed,
        notVerified = 0,
        clusters,
        failed,
        unreachable,
      } = await hub.get<Rollout>(`changes/${number}/rollout`);
      const step = `Wave ${wave} of ${waves.length} is ${waves[wave - 1]?.state.toLowerCase()}`;
      progress.show(
        step,
        `${confirmed - notVerified} of ${formatCount(clusters, 'cluster')} confirmed, ${notVerified > 0 ? `${notVerified} not verified, ` : ''}${failed} failed, ${unreachable} unreachable`,
      );
    }
    return undefined;
  });
}
