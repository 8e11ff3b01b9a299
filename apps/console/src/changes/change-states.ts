import type { ChangeState } from '../generated/graphql.js';

export const OPEN_STATES: ChangeState[] = ['EVALUATING', 'FAILED', 'IN_REVIEW'];
export const ROLLOUT_STATES: ChangeState[] = ['ROLLING_OUT', 'HALTED'];
export const CLOSED_STATES: ChangeState[] = ['RELEASED', 'SUPERSEDED', 'ROLLED_BACK', 'REJECTED', 'WITHDRAWN'];

/** Returns the state to display. The API reports a paused rollout as HALTED, and any rollback as ROLLED_BACK. */
export function shownState({
  state,
  progress,
  rollback,
}: {
  state: ChangeState;
  progress: { paused: boolean } | null;
  rollback: { finished: boolean } | null;
}): string {
  if (rollback?.finished === false) return 'ROLLBACK_UNFINISHED';
  return state === 'HALTED' && progress?.paused ? 'PAUSED' : state;
}

/** The sets of a change or a release, as in "security v2, retires legacy". */
export const releasesText = ({ releases }: { releases: { policySet: string; version: number | null }[] }): string =>
  releases.map(({ policySet, version }) => (version ? `${policySet} v${version}` : `retires ${policySet}`)).join(', ');
