import { Failure, type Value } from './values.js';

/** Kubernetes' limit on the cost of one policy's expressions for one request. */
const COST_LIMIT = 1_000_000;
/** Elements and characters that one evaluation may create. Kubernetes counts some operations as 1, whatever they make. */
const SIZE_LIMIT = 20_000_000;

/** Ends the evaluation. Unlike a Failure, no operator swallows it. */
class OutOfBudget extends Error {}

/** The state of one evaluation. */
export class Frame {
  cost = 0;
  private size = 0;
  /** The values of macros' names, by slot. */
  readonly locals: Value[] = [];
  /** The outcomes of the template's variables, as far as they were needed. */
  variables: (Value | Failure | undefined)[] = [];

  constructor(readonly globals: Globals) {}

  /** Adds to the cost and enforces the limit. What cannot repeat or grow just adds to `cost`. */
  charge(cost: number): void {
    if ((this.cost += cost) > COST_LIMIT) throw new OutOfBudget();
  }

  allocate(size: number): void {
    assertSize((this.size += size));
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
