import { Numeral, type Value } from '../values.js';

type Level = Map<Value, Level | { result: Value | undefined }>;

const MAX_CALLS = 20_000;
const MAX_TEXT = 256;
const TRIAL = 300;
const REST = 20_000;

const isSmall = (value: Value | undefined): boolean =>
  typeof value === 'string' ? value.length <= MAX_TEXT : typeof value !== 'object' || value === null;

/** The results of pure functions by their arguments. Policies turn the same few quantities into numbers endlessly. */
export class CallMemo {
  private readonly calls: Level = new Map();
  /** By function: rises with hits and falls with misses. Below zero it counts the calls until the next trial. */
  private readonly credit = new Map<number, number>();
  private size = 0;

  /** False for a while after a function's arguments have rarely repeated. */
  isWorthAsking(id: number): boolean {
    const credit = this.credit.get(id) ?? TRIAL;
    if (credit <= 0) this.credit.set(id, credit === 0 ? -REST : credit === -1 ? TRIAL : credit + 1);
    return credit > 0;
  }

  static takes(args: Value[]): boolean {
    return args.every(isSmall);
  }

  get(id: number, args: Value[]): { result: Value | undefined } | undefined {
    let found = this.calls.get(id);
    for (const arg of args) found = (found as Level | undefined)?.get(arg);
    this.credit.set(id, Math.min((this.credit.get(id) ?? TRIAL) + (found ? 1 : -1), TRIAL));
    return found as { result: Value | undefined } | undefined;
  }

  set(id: number, args: Value[], result: Value | undefined): void {
    if (!isSmall(result instanceof Numeral ? result.text : result)) return;
    if (++this.size > MAX_CALLS) {
      this.calls.clear();
      this.size = 0;
    }
    let level = this.calls;
    let key: Value = id;
    for (const arg of args) {
      if (!level.has(key)) level.set(key, new Map());
      level = level.get(key) as Level;
      // A copy, since a string cut from a document would keep all of its text alive.
      key = typeof arg === 'string' ? (JSON.parse(JSON.stringify(arg)) as string) : arg;
    }
    level.set(key, { result });
  }
}
