import { conflict } from '@gatehouse/config';

export const CHANGE_STATES = [
  'EVALUATING',
  'FAILED',
  'IN_REVIEW',
  'REJECTED',
  'WITHDRAWN',
  'ROLLING_OUT',
  'HALTED',
  'RELEASED',
  'ROLLED_BACK',
  'SUPERSEDED',
] as const;
export type ChangeState = (typeof CHANGE_STATES)[number];

const OPEN: ChangeState[] = ['EVALUATING', 'FAILED', 'IN_REVIEW'];

/** The states in which people may do each thing to a change. */
const ALLOWED = {
  amended: OPEN,
  evaluated: OPEN,
  withdrawn: OPEN,
  rejected: OPEN,
  'sent back': OPEN,
  approved: ['IN_REVIEW'],
  paused: ['ROLLING_OUT'],
  resumed: ['HALTED'],
  'rolled back': ['ROLLING_OUT', 'HALTED', 'RELEASED'],
} satisfies Record<string, ChangeState[]>;

export const isOpen = (state: string): boolean => OPEN.includes(state as ChangeState);

export function requireMayBe(action: keyof typeof ALLOWED, { number, state }: { number: number; state: string }): void {
  const states: string[] = ALLOWED[action];
  if (!states.includes(state)) {
    throw conflict(`Change ${number} is ${state}; it can be ${action} only while it is ${states.join(' or ')}.`);
  }
}
