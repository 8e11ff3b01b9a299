/** Why an evaluation has no result. */
export type UnknownCause = 'timeout' | 'memory' | 'external-data' | 'error';

/** The result of evaluating one policy on one review. */
export interface Answer<Cause extends string = UnknownCause> {
  /** `detailsJson` is set when `details` has numbers whose digits only JSON text keeps. */
  violations: readonly { message: string; details?: unknown; detailsJson?: string }[];
  /** An error of the Rego, such as a rule with two values. Gatekeeper reports it as a violation. */
  failure?: string;
  /** An error for which Gatekeeper fails the whole review. */
  fault?: string;
  unknown?: { cause: Cause; message: string };
}

export const NO_VIOLATIONS: Answer<never> = { violations: [] };

export function unknownAnswer<Cause extends string>(cause: Cause, message: string): Answer<Cause> {
  return { violations: [], unknown: { cause, message } };
}
