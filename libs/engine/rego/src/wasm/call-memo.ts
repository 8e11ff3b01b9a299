import { CacheThrottle } from '@gatehouse/manifests';
import { Numeral, type Value } from '../values/values.js';

export interface MemoizedResult {
  result: Value | undefined;
}

type Level = Map<Value, Level | MemoizedResult>;

const MAX_CALLS = 2000;
const MAX_TEXT = 256;

export function isMemoizable(value: Value | undefined): boolean {
  return typeof value === 'string' ? value.length <= MAX_TEXT : typeof value !== 'object' || value === null;
}

/** The results of one pure Rego function, by its arguments. Policies parse the same few quantities again and again. */
export class CallMemo {
  private readonly calls: Level = new Map();
  private size = 0;
  /** A miss costs about as much as four hits save. */
  readonly throttle = new CacheThrottle(1, 4);

  constructor(readonly compute: (...args: number[]) => number) {}

  get(args: Value[]): MemoizedResult | undefined {
    let found: Level | MemoizedResult | undefined = this.calls;
    for (const arg of args) found = (found as Level | undefined)?.get(arg);
    this.throttle.record(found !== undefined);
    return found as MemoizedResult | undefined;
  }

  set(args: Value[], result: Value | undefined): void {
    if (!isMemoizable(result instanceof Numeral ? result.text : result)) return;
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
