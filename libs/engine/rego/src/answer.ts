import type { Unknown } from '@gatehouse/gatekeeper';

/** What one constraint says of one review. */
export interface Answer {
  violations: readonly { message: string; details?: unknown }[];
  /** An evaluation error. Gatekeeper reports it as a violation of every matching constraint of the template. */
  failure?: string;
  /** What makes Gatekeeper fail the whole review. */
  fault?: string;
  unknown?: Pick<Unknown, 'cause' | 'message'>;
}

export const NO_VIOLATIONS: Answer = { violations: [] };

export function unanswered(cause: Unknown['cause'], message: string): Answer {
  return { violations: [], unknown: { cause, message } };
}
