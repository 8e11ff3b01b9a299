import { Payoff } from '@gatehouse/manifests';
import { Numeral, type Value } from '../values/values.js';

export interface Remembered {
  result: Value | undefined;
}

type Level = Map<Value, Level | Remembered>;

const MAX_CALLS = 2000;
const MAX_TEXT = 256;

export function isMemorable(value: Value | undefined): boolean {
  return typeof value === 'string' ? value.length <= MAX_TEXT : typeof value !== 'object' || value === null;
}

/** The results of one pure function by its arguments. Policies turn the same few quantities into numbers endlessly. */
export class CallMemo {
  private readonly calls: Level = new Map();
  private size = 0;
  /** A miss costs about as much as four hits save. */
  readonly payoff = new Payoff(1, 4);

  constructor(readonly compute: (...args: number[]) => number) {}

  get(args: Value[]): Remembered | undefined {
    let found: Level | Remembered | undefined = this.calls;
    for (const arg of args) found = (found as Level | undefined)?.get(arg);
    this.payoff.record(found !== undefined);
    return found as Remembered | undefined;
  }

  set(args: Value[], result: Value | undefined): void {
    if (!isMemorable(result instanceof Numeral ? result.text : result)) return;
    if (++this.size > MAX_CALLS) {
      this.calls.clear();
      this.size = 0;
    }
    let level = this.calls;
    for (const [at, arg] of args.entries()) {
      const next = at === args.length - 1 ? { result } : (level.get(arg) ?? new Map());
      level.set(arg, next);
      level = next as Level;
    }
  }
}
