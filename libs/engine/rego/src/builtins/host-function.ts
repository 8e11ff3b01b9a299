import type { Value } from '../values/values.js';

/** A host function's answer to arguments outside its plain cases: OPA itself is asked. */
export const ASK_OPA = Symbol('ask OPA');

/** Undefined is a failed builtin, which in Gatekeeper makes its expression undefined. */
export type BuiltinResult = Value | undefined | typeof ASK_OPA;

export type HostFunction = (...args: Value[]) => BuiltinResult;

/** The longest string that a host function builds. */
const MAX_TEXT = 64 << 20;

/** Called before building a string, so that a hungry policy cannot exhaust the thread's own heap. */
export function reserveText(length: number): void {
  if (length > MAX_TEXT) throw new RangeError('string too long');
}

/** A builtin that takes only strings, and fails on anything else. */
export function onStrings(implementation: (...args: string[]) => BuiltinResult): HostFunction {
  return (...args) => (args.every((arg) => typeof arg === 'string') ? implementation(...args) : undefined);
}
