import { Failure, type Value } from './values.js';

/** Kubernetes' limit on the cost of one policy's expressions for one request. */
const COST_LIMIT = 1_000_000;
/** Characters that one evaluation may create; an element counts as four. Kubernetes counts some operations as 1, whatever they make. */
const SIZE_LIMIT = 20_000_000;

/** Ends the evaluation. Unlike a Failure, no operator swallows it. */
class OutOfBudget extends Error {}

/** The state of one evaluation. */
export class Frame {
  cost = 0;
  private size = 0;
  /** The values of macros' names, and of the variables that were needed so far. */
  readonly slots: (Value | undefined)[];
  /** By slot, for the variables that failed. */
  private failures?: Map<number, Failure>;

  constructor(
    readonly globals: Globals,
    slotCount: number,
  ) {
    this.slots = new Array(slotCount);
  }

  /** Gives an empty slot the value of a step, which runs only once even if it fails. */
  fill(slot: number, step: Step, describe: (cause: string) => string): Value {
    const known = this.failures?.get(slot);
    if (known) throw known;
    try {
      return (this.slots[slot] = step(this));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const failure = new Failure(describe(error.message));
      (this.failures ??= new Map()).set(slot, failure);
      throw failure;
    }
  }

  /** Adds to the cost and enforces the limit. What cannot repeat or grow just adds to `cost`. */
  charge(cost: number): void {
    if ((this.cost += cost) > COST_LIMIT) throw new OutOfBudget();
  }

  /** Accounts for a value that was just made. */
  allocate(value: Value): void {
    if (typeof value === 'string') assertSize((this.size += value.length));
    else if (Array.isArray(value)) assertSize((this.size += 4 * value.length));
  }
}

/** For a function to call before it makes something that can be far larger than its arguments. */
export function assertSize(size: number): void {
  if (size > SIZE_LIMIT) throw new OutOfBudget();
}

/** The values of the names that an environment declares. */
export interface Globals {
  get(name: string): Value;
}

export type Step = (frame: Frame) => Value;

/** A step's value, or the Failure that it ends in. */
export function attempt(step: Step, frame: Frame): Value | Failure {
  try {
    return step(frame);
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}

export function withinBudget<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof OutOfBudget) return undefined;
    throw error;
  }
}
