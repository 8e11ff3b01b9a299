import { ASK_OPA } from './builtins/host-function.js';
import { HOST_FUNCTIONS, HOST_FUNCTIONS_WITH_SHORTCUTS, VOLATILE_BUILTINS } from './builtins/index.js';
import type { CompiledRego } from './compiler.js';
import { externalData, type ProviderAnswers } from './external-data.js';
import { assertSelfContained, type Call, callBuiltins, UnknownResultError } from './interpreter.js';
import { printLiteral } from './values/value-text.js';
import { Numeral, type Value } from './values/values.js';
import type { Builtins } from './wasm/policy-instance.js';

/** In characters: the most that one template may send to OPA in a round, and the most that the answer cache holds. */
const MAX_ASKED = 2 << 20;
const MAX_REMEMBERED = 32 << 20;

/**
 * Answers a module's builtin calls. A call that no host function covers is queued and left undefined. `resolveWithOpa`
 * sends the queued calls to OPA together, and the evaluations that made them then run again.
 */
export class BuiltinCalls implements Builtins {
  /** The template that is being evaluated. */
  caller = 0;
  /** Set when a call was queued for OPA. The evaluation's result must then be discarded. */
  isWaiting = false;
  isVolatile = false;
  private providers?: ProviderAnswers;
  private now = new Numeral('0');
  private readonly open = new Map<number, { calls: Map<string, Call>; size: number }>();
  private readonly answers = new Map<string, Value | undefined | UnknownResultError>();
  private remembered = 0;

  constructor(private readonly compiled: CompiledRego) {}

  /** Starts a batch of evaluations, in all of which `time.now_ns` gives the same time. */
  begin(providers: ProviderAnswers | undefined): void {
    this.providers = providers;
    this.now = new Numeral(`${Date.now()}000000`);
    this.open.clear();
    if (this.compiled.shortcuts && this.remembered <= MAX_REMEMBERED) return;
    this.answers.clear();
    this.remembered = 0;
  }

  call(name: string, args: Value[]): Value | undefined {
    const host = (this.compiled.shortcuts ? HOST_FUNCTIONS_WITH_SHORTCUTS : HOST_FUNCTIONS).get(name);
    if (!host && VOLATILE_BUILTINS.has(name)) this.isVolatile = true;
    if (name === 'time.now_ns') return this.now;
    if (name === 'external_data') return externalData(args[0], this.providers);
    const answer = host ? host(...args) : ASK_OPA;
    return answer === ASK_OPA ? this.ask({ name, args }) : answer;
  }

  private ask(call: Call): Value | undefined {
    const key = call.name + printLiteral(call.args);
    const answer = this.answers.get(key);
    if (answer instanceof UnknownResultError) throw answer;
    if (this.answers.has(key)) return answer;
    assertSelfContained(call);
    this.isWaiting = this.isVolatile = true;
    const open = this.open.get(this.caller) ?? { calls: new Map<string, Call>(), size: 0 };
    if (open.size < MAX_ASKED && !open.calls.has(key)) {
      open.calls.set(key, call);
      open.size += key.length;
      this.open.set(this.caller, open);
    }
    return undefined;
  }

  /** Starts one OPA process per template, so that a call which exceeds the limits affects no other template. */
  resolveWithOpa(timeoutMs: number): void {
    for (const { calls, size } of this.open.values()) {
      let answers: (Value | undefined | UnknownResultError)[];
      try {
        answers = callBuiltins(this.compiled, [...calls.values()], timeoutMs + calls.size);
      } catch (error) {
        if (!(error instanceof UnknownResultError)) throw error;
        answers = Array.from(calls, () => error);
      }
      [...calls.keys()].forEach((key, index) => this.answers.set(key, answers[index]));
      const mustExpire =
        answers[0] instanceof UnknownResultError || [...calls.values()].some(({ name }) => VOLATILE_BUILTINS.has(name));
      this.remembered += mustExpire
        ? Infinity
        : answers.reduce<number>((total, answer) => total + sizeOf(answer), size);
    }
    this.open.clear();
  }
}

function sizeOf(answer: Value | undefined | UnknownResultError): number {
  return answer === undefined || answer instanceof UnknownResultError ? 0 : printLiteral(answer).length;
}
