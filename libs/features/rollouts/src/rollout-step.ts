import type { RolloutPlan } from '@gatehouse/assignments';

export interface WaveFacts {
  last: boolean;
  soakSeconds: number;
  confirmedAt: Date | null;
  /** Counts of the clusters that have the release so far. */
  pending: number;
  unreachable: number;
  failed: number;
  /** Failed or unreachable, but accepted by whoever resumed the rollout. */
  excused: number;
  newViolations: number;
  /** Whether `newViolations` already reflects the release on all of those clusters. */
  evaluated: boolean;
}

export type RolloutStep =
  | { do: 'halt'; because: 'sync-failures' | 'new-violations' }
  | { do: 'wait'; until?: Date }
  | { do: 'soak' | 'advance' | 'complete' };

export function nextRolloutStep(
  { maxSyncFailures, maxNewViolations }: RolloutPlan,
  facts: WaveFacts,
  now: Date,
): RolloutStep {
  if (facts.failed > maxSyncFailures) return { do: 'halt', because: 'sync-failures' };
  if (facts.newViolations > (maxNewViolations ?? Infinity)) return { do: 'halt', because: 'new-violations' };
  // An unreachable cluster is no fault of the release, so it halts nothing; but it has not tried the release either.
  const stragglers = facts.failed + facts.unreachable;
  if (facts.pending > 0 || (facts.last ? stragglers + facts.excused > 0 : stragglers > maxSyncFailures))
    return { do: 'wait' };
  if (facts.soakSeconds > 0) {
    if (!facts.confirmedAt) return { do: 'soak' };
    const until = new Date(facts.confirmedAt.getTime() + facts.soakSeconds * 1000);
    if (now < until) return { do: 'wait', until };
  }
  if (!facts.evaluated) return { do: 'wait' };
  return { do: facts.last ? 'complete' : 'advance' };
}
