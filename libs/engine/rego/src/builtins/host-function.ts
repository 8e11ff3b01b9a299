import type { Value } from '../values/values.js';

/** Returned by a host function for arguments that it does not handle, so that OPA is asked. */
export const ASK_OPA = Symbol('ask OPA');

/** Undefined means that the builtin failed, which in Gatekeeper makes its expression undefined. */
export type BuiltinResult = Value | undefined | typeof ASK_OPA;

export type HostFunction = (...args: Value[]) => BuiltinResult;

/** The longest string that a host function builds. */
const MAX_TEXT = 64 << 20;

/** Call this before building a string, so that a policy cannot exhaust the thread's JavaScript heap. */
export function reserveText(length: number): void {
  if (length > MAX_TEXT) throw new RangeError('string too long');
}

/** A builtin that takes only strings, and fails on anything else. */
export function onStrings(implementation: (...args: string[]) => BuiltinResult): HostFunction {
  return (...args) => (args.every((arg) => typeof arg === 'string') ? implementation(...args) : undefined);
}
