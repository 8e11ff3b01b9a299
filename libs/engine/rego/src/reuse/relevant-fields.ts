/**
 * Finds the parts of a review that decide whether a constraint has any violation, by following values through the
 * code that OPA generated. Every branch is taken, so the answer may name too much but never too little.
 */
import { Field } from '@gatehouse/manifests';
import type { WasmFunction } from '../wasm/binary.js';
import { decode, type Instruction } from '../wasm/generated-code.js';
import { Built, include, markWhole, ONLY_SETTLED, type Origin, originOfParameter, type Origins } from './origins.js';
import { type ModuleFacts, type RuleOutcome, RuleWalk, Unfollowable, type WalkContext } from './rule-analysis.js';

/** A policy that takes more instructions than this to follow is always evaluated. */
const MAX_STEPS = 400_000;

class Analysis implements WalkContext {
  readonly revealed = new Set<Origin>();
  private readonly built = new Map<string, Built>();
  private readonly ids = new Map<Origin, number>();
  private readonly code = new Map<WasmFunction, Instruction[]>();
  private readonly outcomes = new Map<string, RuleOutcome>();
  private hasGrown = false;
  private steps = 0;

  constructor(readonly module: ModuleFacts) {}

  /** A collection may grow after it was read, so this goes on until none does. */
  settle(entry: WasmFunction, input: Origin): void {
    do {
      this.hasGrown = false;
      this.outcomes.clear();
      this.call(entry, [new Set([input]), ONLY_SETTLED]);
    } while (this.hasGrown);
  }

  call(rule: WasmFunction, args: Origins[]): RuleOutcome {
    const idOf = (origin: Origin): number => this.ids.get(origin) ?? this.ids.set(origin, this.ids.size).size - 1;
    const signature = `${rule.index}(${args.map((origins) => [...origins].map(idOf).sort()).join(' ')})`;
    const code = this.code.get(rule) ?? decode(rule);
    this.code.set(rule, code);
    const outcome = this.outcomes.get(signature) ?? new RuleWalk(this, signature, args).follow(code);
    this.outcomes.set(signature, outcome);
    return outcome;
  }

  builtAt(site: string, depth: number): Built {
    const built = this.built.get(site) ?? new Built(depth);
    this.built.set(site, built);
    return built;
  }

  grow<Item>(target: Set<Item>, items: Iterable<Item>): void {
    if (include(target, items)) this.hasGrown = true;
  }

  step(): void {
    if (++this.steps > MAX_STEPS) throw new Unfollowable();
  }
}

/** Undefined if the code cannot be followed. */
export function relevantFields(module: ModuleFacts, entrypoint: string, parameters: unknown): Field | undefined {
  const name = `g0.data.${entrypoint.replaceAll('/', '.')}`;
  const entry = [...module.functions.values()].find((candidate) => candidate.name === name);
  if (!entry) return undefined;
  const review = new Field();
  const input = new Built();
  input.named.set('review', new Set([review])).set('parameters', new Set([originOfParameter(parameters)]));
  const analysis = new Analysis(module);
  try {
    analysis.settle(entry, input);
  } catch (error) {
    if (error instanceof Unfollowable) return undefined;
    throw error;
  }
  markWhole(analysis.revealed);
  return review;
}
