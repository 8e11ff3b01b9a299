/** Why an evaluation has no result. */
export type UnknownCause = 'timeout' | 'memory' | 'external-data' | 'error';

/** What one constraint says of one review. */
export interface Answer<Cause extends string = UnknownCause> {
  violations: readonly { message: string; details?: unknown }[];
  /** An evaluation error. Gatekeeper reports it as a violation of every matching constraint of the template. */
  failure?: string;
  /** What makes Gatekeeper fail the whole review. */
  fault?: string;
  unknown?: { cause: Cause; message: string };
}

export const NO_VIOLATIONS: Answer<never> = { violations: [] };

export function unknownAnswer<Cause extends string>(cause: Cause, message: string): Answer<Cause> {
  return { violations: [], unknown: { cause, message } };
}
