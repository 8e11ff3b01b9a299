import type { ReactNode } from 'react';
import type { Verification } from '../generated/graphql.js';
import { StateBadge } from './badge.js';

/** A snapshot cluster counts as confirmed unseen, so what its snapshot has shown stands in place of that. */
export function SyncBadge({ state, verification }: { state: string; verification?: Verification | null }): ReactNode {
  return (
    <StateBadge state={verification && ['SYNCED', 'CONFIRMED', 'DRIFTED'].includes(state) ? verification : state} />
  );
}
