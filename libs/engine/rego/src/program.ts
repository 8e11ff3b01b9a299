import { CleanReviews, type FieldUsage } from '@gatehouse/manifests';
import { type Answer, NO_VIOLATIONS, unknownAnswer } from './answer.js';
import { BuiltinCalls } from './builtin-calls.js';
import type { CompiledRego } from './compiler.js';
import type { ProviderAnswers } from './external-data.js';
import { interpretTemplate, UnknownResultError } from './interpreter.js';
import type { IsolatedTemplate } from './isolate-template.js';
import { relevantFields } from './reuse/relevant-fields.js';
import { printValue } from './values/value-text.js';
import { hasNumeral, toJson, toJsonText, type Value } from './values/values.js';
import { loadModule, type PolicyModule } from './wasm/module.js';
import { WasmAbort, PolicyInstance } from './wasm/policy-instance.js';
import { writtenSizeOf } from './wasm/value-writer.js';

export interface Limits {
  /** The time limit for one evaluation. */
  deadlineMs: number;
  /** The memory limit for one evaluation, in addition to what the inventory takes. */
  memoryMb: number;
}

/** A template with parameters. `template` is an index into `CompiledRego.templates`. */
export interface Binding {
  template: number;
  parameters: unknown;
  readsInventory: boolean;
}

/** Most evaluations fit in this much memory. One that does not is run again in an instance of the full size. */
const SMALL_MEMORY = 8 << 20;
const MAX_MEMORY = 2 ** 31 - 65_536;
/** After the interpreter has given the same message for one kind of Wasm abort this often, that message is reused. */
const CONFIRMATIONS = 3;

function answerOf(results: Value[]): Answer {
  const pairs = results as [message: Value, details: Value][];
  const odd = pairs.find(([message]) => typeof message !== 'string');
  if (odd)
    return { violations: [], fault: `a violation's msg must be a string, not ${printValue(odd[0]).slice(0, 200)}` };
  return {
    violations: pairs.map(([message, details]) => ({
      message: toJson(message) as string,
      details: toJson(details),
      ...(hasNumeral(details) && { detailsJson: toJsonText(details) }),
    })),
  };
}

/** Evaluates the bindings of a compiled module. The caller enforces the deadline, and then calls `interrupted`. */
export class RegoProgram {
  private readonly calls: BuiltinCalls;

  private readonly fixedSize: number;
  private readonly cleanReviews: CleanReviews[];
  private instance?: PolicyInstance;
  private data: object = {};
  private dataSize = 0;
  /**
   * Evaluations that the Wasm runtime aborted, by review and binding. Each holds the reason, and later OPA's answer.
   */
  private readonly aborted = new Map<object, Map<number, string | Answer>>();
  private readonly conflictMessages = new Map<string, { failure?: string; times: number }>();

  constructor(
    private readonly compiled: CompiledRego,
    private readonly bindings: Binding[],
    private readonly limits: Limits,
  ) {
    this.calls = new BuiltinCalls(compiled);
    this.cleanReviews = compiled.shortcuts
      ? bindings.map((_, binding) => new CleanReviews(() => this.relevantFieldsOf(binding)))
      : [];
    this.fixedSize = (compiled.wasm?.length ?? 0) + writtenSizeOf(bindings);
  }

  /** Starts a batch. The same `data` object is not loaded again. */
  begin(data: object, providers: ProviderAnswers | undefined): void {
    this.calls.begin(providers);
    this.aborted.clear();
    if (data === this.data) return;
    for (const [binding, { readsInventory }] of this.bindings.entries())
      if (readsInventory) this.cleanReviews[binding]?.clear();
    this.data = data;
    this.dataSize = writtenSizeOf(data);
    if (this.instance && this.dataSize < SMALL_MEMORY / 2 && this.instance.size === this.sizeFor('small')) {
      this.load(this.instance);
    } else this.instance = undefined;
  }

  /** Instantiates the module ahead of time, so that doing so does not count against a policy's deadline. */
  prepare(): void {
    this.instance ??= this.instantiate('small');
  }

  /** Returns undefined if OPA must answer first: call `resolveWithOpa`, then evaluate again. */
  evaluate(binding: number, review: object): Answer | undefined {
    const interpreted = this.aborted.size > 0 ? this.aborted.get(review)?.get(binding) : undefined;
    if (interpreted) return typeof interpreted === 'string' ? undefined : interpreted;
    const clean = this.cleanReviews[binding];

    const { calls } = this;
    calls.caller = this.bindings[binding]?.template ?? 0;
    calls.isWaiting = calls.isVolatile = false;
    const instance = (this.instance ??= this.instantiate('small'));
    try {
      if (clean?.includes(review)) return NO_VIOLATIONS;
      const results = instance.evaluateEntrypoint(this.templateOf(binding).entrypoint, review, binding);
      if (calls.isWaiting) return undefined;
      if (results.length > 0 || calls.isVolatile) return answerOf(results);
      clean?.add(review);
      return NO_VIOLATIONS;
    } catch (error) {
      instance.unwind();
      // The runtime may have corrupted its memory before the trap, so the instance is discarded.
      if (error instanceof WebAssembly.RuntimeError) this.instance = undefined;
      return calls.isWaiting ? undefined : this.recover(error, instance, binding, review);
    }
  }

  relevantFieldsIfKnown(binding: number): FieldUsage | undefined {
    return this.cleanReviews[binding]?.fields;
  }

  interrupted(): void {
    this.instance?.unwind();
  }

  resolveWithOpa(): void {
    this.calls.resolveWithOpa(this.limits.deadlineMs);
    const overran = new Map<number, Answer>();
    for (const [review, byBinding] of this.aborted) {
      for (const [binding, reason] of byBinding) {
        if (typeof reason !== 'string') continue;
        const answer = overran.get(binding) ?? this.interpret(binding, review, reason);
        if (answer.unknown && answer.unknown.cause !== 'error') overran.set(binding, answer);
        byBinding.set(binding, answer);
      }
    }
  }

  private recover(error: unknown, instance: PolicyInstance, binding: number, review: object): Answer | undefined {
    if (error instanceof UnknownResultError) return unknownAnswer(error.cause, error.message);
    const isFull = error instanceof WasmAbort && error.isOutOfMemory;
    if (isFull && instance.size < this.sizeFor('full')) {
      this.instance = this.instantiate('full');
      return this.evaluate(binding, review);
    }
    if (isFull || error instanceof RangeError) {
      if (isFull) this.instance = undefined;
      return unknownAnswer('memory', 'the policy needs more memory than it may have');
    }
    this.aborted.set(review, (this.aborted.get(review) ?? new Map()).set(binding, String(error)));
    return undefined;
  }

  private interpret(binding: number, review: object, reason: string): Answer {
    const known = this.compiled.shortcuts ? this.conflictMessages.get(reason) : undefined;
    if (known?.failure && known.times >= CONFIRMATIONS) return { violations: [], failure: known.failure };
    const { parameters } = this.bindings[binding] ?? {};
    try {
      const documents = { input: { review, parameters }, data: this.data };
      const outcome = interpretTemplate(
        this.compiled,
        this.templateOf(binding),
        documents,
        this.limits.deadlineMs + this.dataSize / 1e4,
      );
      const failure = typeof outcome === 'string' ? outcome : undefined;
      const agrees = reason.endsWith('conflict') && (!known || known.failure === failure);
      this.conflictMessages.set(reason, { failure: agrees ? failure : undefined, times: (known?.times ?? 0) + 1 });
      return typeof outcome === 'string' ? { violations: [], failure } : answerOf(outcome);
    } catch (error) {
      if (error instanceof UnknownResultError) return unknownAnswer(error.cause, error.message);
      throw error;
    }
  }

  private relevantFieldsOf(binding: number): FieldUsage | undefined {
    const instance = (this.instance ??= this.instantiate('small'));
    const facts = {
      ...this.module,
      builtinNamed: (id: number) => instance.builtinNamed(id),
      constantAt: (address: number) => instance.constantAt(address),
    };
    return relevantFields(facts, this.templateOf(binding).entrypoint, this.bindings[binding]?.parameters);
  }

  private get module(): PolicyModule {
    return (this.compiled.loaded ??= loadModule(this.compiled.wasm ?? new Uint8Array(), this.compiled.shortcuts));
  }

  private templateOf(binding: number): IsolatedTemplate {
    return this.compiled.templates[this.bindings[binding]?.template ?? 0] as IsolatedTemplate;
  }

  private sizeFor(need: 'small' | 'full'): number {
    const isSmall = need === 'small' && this.dataSize < SMALL_MEMORY / 2;
    return isSmall
      ? SMALL_MEMORY + this.fixedSize
      : Math.min(this.fixedSize + this.dataSize + this.limits.memoryMb * 2 ** 20, MAX_MEMORY);
  }

  private instantiate(need: 'small' | 'full'): PolicyInstance {
    const instance = new PolicyInstance(this.module, this.sizeFor(need), this.calls);
    this.load(instance);
    return instance;
  }

  private load(instance: PolicyInstance): void {
    instance.load(
      this.bindings.map(({ parameters }) => parameters),
      this.data,
    );
  }
}
