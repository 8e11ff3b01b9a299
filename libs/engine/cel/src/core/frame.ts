import { CelFailure, type Value } from './values.js';

/** Kubernetes' limit on the cost of one policy's expressions for one request. */
const COST_LIMIT = 1_000_000;
/**
 * Characters that one evaluation may create; an element counts as four. Kubernetes' cost does not bound memory, since
 * some operations cost 1 whatever they make.
 */
const SIZE_LIMIT = 20_000_000;

/** Ends the evaluation. Unlike a CelFailure, no operator can suppress it. */
class OutOfBudget extends Error {}

/** The state of one evaluation. */
export class Frame {
  cost = 0;
  /** The error of the last step that failed. */
  error = '';
  private size = 0;
  /** The values of macros' names, and of the variables that were needed so far. */
  readonly slots: (Value | undefined)[];
  /** The errors of the variables that failed, by slot. */
  private failures?: Map<number, string>;

  constructor(
    readonly globals: Globals,
    slotCount: number,
  ) {
    this.slots = new Array(slotCount);
  }

  fail(message: string): undefined {
    this.error = message;
    return undefined;
  }

  /** Turns a CelFailure that a library function threw into a failed step, and rethrows anything else. */
  caught(error: unknown): undefined {
    if (error instanceof CelFailure) return this.fail(error.message);
    throw error;
  }

  /** Gives an empty slot the value of a step, which runs only once even if it fails. */
  fill(slot: number, step: Step, describe: (cause: string) => string): Value | undefined {
    const known = this.failures?.get(slot);
    if (known !== undefined) return this.fail(known);
    const value = (this.slots[slot] = step(this));
    if (value !== undefined) return value;
    (this.failures ??= new Map()).set(slot, (this.error = describe(this.error)));
    return undefined;
  }

  /** Adds to the cost and enforces the limit. A step that cannot loop or grow may add to `cost` directly. */
  charge(cost: number): void {
    if ((this.cost += cost) > COST_LIMIT) throw new OutOfBudget();
  }

  /** Accounts for a value that was just made. */
  allocate(value: Value): void {
    if (typeof value === 'string') assertSize((this.size += value.length));
    else if (Array.isArray(value)) assertSize((this.size += 4 * value.length));
  }
}

/** Call this before building a value that can be far larger than the function's arguments. */
export function assertSize(size: number): void {
  if (size > SIZE_LIMIT) throw new OutOfBudget();
}

/** The values of the names that an environment declares. */
export interface Globals {
  get(name: string): Value;
}

/**
 * A compiled expression. It returns undefined on an error, with the reason in `frame.error`. It does not throw because
 * errors are routine, behind `||` and in unused messages, and one throw costs as much as a whole template.
 */
export type Step = (frame: Frame) => Value | undefined;

/** A step's value, or why it has none. */
export function attempt(step: Step, frame: Frame): Value | CelFailure {
  const value = step(frame);
  return value === undefined ? new CelFailure(frame.error) : value;
}

export function withinBudget<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof OutOfBudget) return undefined;
    throw error;
  }
}
