/**
 * Finds the fields of a review that decide whether a policy has a violation, by tracking values through the Wasm that
 * OPA generated. The analysis takes every branch, so it may report too many fields but never too few.
 */
import { FieldUsage } from '@gatehouse/manifests';
import type { WasmFunction } from '../wasm/binary.js';
import { decode, type Instruction } from '../wasm/generated-code.js';
import {
  BuiltValue,
  include,
  markReadsAll,
  ONLY_DERIVED,
  type Origin,
  originOfParameter,
  type Origins,
} from './origins.js';
import {
  type ModuleFacts,
  type RuleResult,
  RuleAnalysis,
  UnsupportedCodeError,
  type AnalysisContext,
} from './rule-analysis.js';

/** A policy whose analysis takes more instructions than this gets no reuse. */
const MAX_STEPS = 400_000;

class EntrypointAnalysis implements AnalysisContext {
  readonly relevant = new Set<Origin>();
  private readonly built = new Map<string, BuiltValue>();
  private readonly ids = new Map<Origin, number>();
  private readonly code = new Map<WasmFunction, Instruction[]>();
  private readonly outcomes = new Map<string, RuleResult>();
  private hasGrown = false;
  private steps = 0;

  constructor(readonly module: ModuleFacts) {}

  /** A collection may gain origins after it was read, so the analysis repeats until none does. */
  runToFixedPoint(entry: WasmFunction, input: Origin): void {
    do {
      this.hasGrown = false;
      this.outcomes.clear();
      this.call(entry, [new Set([input]), ONLY_DERIVED]);
    } while (this.hasGrown);
  }

  call(rule: WasmFunction, args: Origins[]): RuleResult {
    const idOf = (origin: Origin): number => this.ids.get(origin) ?? this.ids.set(origin, this.ids.size).size - 1;
    const signature = `${rule.index}(${args.map((origins) => [...origins].map(idOf).sort()).join(' ')})`;
    const code = this.code.get(rule) ?? decode(rule);
    this.code.set(rule, code);
    const outcome = this.outcomes.get(signature) ?? new RuleAnalysis(this, signature, args).follow(code);
    this.outcomes.set(signature, outcome);
    return outcome;
  }

  builtAt(site: string, depth: number): BuiltValue {
    const built = this.built.get(site) ?? new BuiltValue(depth);
    this.built.set(site, built);
    return built;
  }

  grow<Item>(target: Set<Item>, items: Iterable<Item>): void {
    if (include(target, items)) this.hasGrown = true;
  }

  step(): void {
    if (++this.steps > MAX_STEPS) throw new UnsupportedCodeError();
  }
}

/** Returns undefined if the code cannot be analysed. */
export function relevantFields(module: ModuleFacts, entrypoint: string, parameters: unknown): FieldUsage | undefined {
  const name = `g0.data.${entrypoint.replaceAll('/', '.')}`;
  const entry = [...module.functions.values()].find((candidate) => candidate.name === name);
  if (!entry) return undefined;
  const review = new FieldUsage();
  const input = new BuiltValue();
  input.named.set('review', new Set([review])).set('parameters', new Set([originOfParameter(parameters)]));
  const analysis = new EntrypointAnalysis(module);
  try {
    analysis.runToFixedPoint(entry, input);
  } catch (error) {
    if (error instanceof UnsupportedCodeError) return undefined;
    throw error;
  }
  markReadsAll(analysis.relevant);
  return review;
}
