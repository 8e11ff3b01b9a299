import type { ChangeState } from '../generated/graphql.js';

export const OPEN_STATES: ChangeState[] = ['EVALUATING', 'FAILED', 'IN_REVIEW'];
export const ROLLOUT_STATES: ChangeState[] = ['ROLLING_OUT', 'HALTED'];
export const CLOSED_STATES: ChangeState[] = ['RELEASED', 'SUPERSEDED', 'ROLLED_BACK', 'REJECTED', 'WITHDRAWN'];

/** Returns the state to display. The API reports a paused rollout as HALTED. */
export const shownState = ({
  state,
  progress,
}: {
  state: ChangeState;
  progress: { paused: boolean } | null;
}): string => (state === 'HALTED' && progress?.paused ? 'PAUSED' : state);
