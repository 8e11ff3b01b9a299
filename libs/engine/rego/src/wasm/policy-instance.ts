import * as opaWasm from '@open-policy-agent/opa-wasm';
import { compareValues, Numeral, RegoObject, RegoSet, type Value } from '../values/values.js';
import { unsupportedOpaError } from './binary.js';
import { CallMemo, isMemoizable } from './call-memo.js';
import { DECLINE, NEXT_KEY } from './correctness-patches.js';
import type { PolicyModule } from './module.js';
import { ValueReader } from './value-reader.js';
import { type Mark, ValueWriter } from './value-writer.js';
import type * as layout from './layout.js';

/** The Wasm runtime aborted: on a rule with two values, on a full heap, or on a value that it cannot handle. */
export class WasmAbort extends Error {
  get isOutOfMemory(): boolean {
    return this.message.startsWith('opa_malloc');
  }
}

export interface Builtins {
  call(name: string, args: Value[]): Value | undefined;
  /** Set once a call has returned something that another evaluation might not get, such as the time. */
  isVolatile: boolean;
}

interface Iteration {
  keys: number[];
  at: number;
}

// The package's types name this export, but its ES entry has it only on the default one.
const { LoadedPolicy } = (opaWasm as unknown as { default: typeof opaWasm }).default;

const NONE: Value[] = [];

/**
 * One instance of a policy module, with our own imports. Its memory has a fixed size and holds, from the bottom: the
 * parameters and the inventory, the current review, and the values of one evaluation.
 */
export class PolicyInstance extends LoadedPolicy {
  private readonly runtime: layout.OpaExports;
  private readonly reader: ValueReader;
  private readonly writer: ValueWriter;
  /** What answers each id that the module calls the host with: a builtin's name, or the memo of a pure function. */
  private readonly hostCallTargets: Map<number, string | CallMemo>;
  /**
   * Set while the host calls a memoized function, so that the function's patch runs the body and does not ask again.
   */
  private isComputing = false;
  private readonly context: number;
  private readonly stackTop: unknown;
  private readonly persistentIterations = new Map<number, Iteration>();
  private readonly iterations = new Map<number, Iteration>();
  private parameters: number[] = [];
  private readonly empty: Mark;
  private loaded: Mark;
  private review?: { json: object; address: number; top: Mark };

  constructor(
    { module, correctedBuiltins, pureFunctions }: PolicyModule,
    readonly size: number,
    private readonly builtins: Builtins,
  ) {
    const pages = Math.ceil(size / 65_536);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });

    const instance = new WebAssembly.Instance(module, {
      env: {
        memory,
        opa_abort: (message: number) => {
          throw new WasmAbort(this.reader.cString(message));
        },
        opa_println: () => {},
        opa_builtin0: (id: number) => this.answer(id, []),
        opa_builtin1: (id: number, _: number, a: number) => this.answer(id, [a]),
        opa_builtin2: (id: number, _: number, a: number, b: number) =>
          id === NEXT_KEY ? this.nextKey(a, b) : this.answer(id, [a, b]),
        opa_builtin3: (id: number, _: number, a: number, b: number, c: number) => this.answer(id, [a, b, c]),
        opa_builtin4: (id: number, _: number, ...args: number[]) => this.answer(id, args),
      },
    });
    const runtime = instance.exports as unknown as layout.OpaExports;
    super({ instance, module }, memory, runtime.opa_wasm_abi_minor_version.value as number);
    this.runtime = runtime;
    this.writer = new ValueWriter(memory.buffer, runtime);
    this.reader = new ValueReader(memory.buffer, this.writer);
    this.checkLayout();
    this.hostCallTargets = new Map(correctedBuiltins);
    for (const [id, name] of pureFunctions)
      this.hostCallTargets.set(id, new CallMemo(instance.exports[name] as () => number));
    const needed = this.reader.read(runtime.builtins()) as RegoObject;
    for (const [name, id] of needed.entries) this.hostCallTargets.set(id as number, name as string);
    this.context = runtime.opa_eval_ctx_new();
    this.stackTop = runtime.stack_pointer.value;
    this.empty = this.loaded = this.writer.mark();
  }

  /** Writes the parameters and `data`, which stay in memory from one review to the next. */
  load(parameters: unknown[], data: object): void {
    this.review = undefined;
    this.persistentIterations.clear();
    this.writer.rewind(this.empty);
    this.parameters = parameters.map((json) => this.writer.json(json));
    this.dataAddr = this.writer.json(data);
    this.loaded = this.writer.mark();
    this.dataHeapPtr = this.loaded.address;
    this.runtime.opa_eval_ctx_set_data(this.context, this.dataAddr);
  }

  /** Returns the members of an entrypoint's set. Consecutive evaluations of the same review write it only once. */
  evaluateEntrypoint(entrypoint: string, json: object, parameters: number): Value[] {
    const { runtime, reader, writer, context } = this;
    if (this.review?.json !== json) {
      this.review = undefined;
      writer.rewind(this.loaded);
      this.review = { json, address: writer.json(json, 'float64'), top: writer.mark() };
    }
    writer.rewind(this.review.top);

    if (this.iterations.size > 0) this.iterations.clear();
    const input = writer.record({ review: this.review.address, parameters: this.parameters[parameters] ?? 0 });
    runtime.opa_eval_ctx_set_input(context, input);
    runtime.opa_eval_ctx_set_entrypoint(context, (this.entrypoints as Record<string, number>)[entrypoint] ?? -1);
    runtime.eval(context);
    // The answer is {{"result": members}}.
    const [binding = 0] = reader.entriesOf(runtime.opa_eval_ctx_get_result(context));
    const [result = 0] = reader.entriesOf(reader.word(binding));
    const members = reader.word(result + 4);
    return reader.sizeOf(members) === 0 ? NONE : (reader.read(members) as RegoSet).members;
  }

  builtinNamed(id: number): string | undefined {
    const target = this.hostCallTargets.get(id);
    return typeof target === 'string' ? target : undefined;
  }

  constantAt(address: number): Value | undefined {
    return this.reader.isConstant(address) ? this.reader.read(address) : undefined;
  }

  /** Makes the instance usable after an evaluation that ended in mid-call. */
  unwind(): void {
    this.runtime.stack_pointer.value = this.stackTop;
    this.runtime.flag.value = 0;
    this.isComputing = false;
  }

  private answer(id: number, addresses: number[]): number {
    const target = this.hostCallTargets.get(id) ?? '';
    if (typeof target === 'string') return this.write(this.builtins.call(target, this.readAll(addresses)));
    if (this.isComputing || !target.throttle.shouldUseCache()) {
      this.isComputing = false;
      return DECLINE;
    }
    const args = this.readAll(addresses);
    const known = target.get(args);
    if (known) return this.write(known.result);
    if (!args.every(isMemoizable)) return DECLINE;
    this.isComputing = true;
    const result = target.compute(0, 0, ...addresses);
    if (!this.builtins.isVolatile && (result === 0 || this.reader.isScalar(result))) {
      target.set(args, result === 0 ? undefined : this.reader.read(result));
    }
    return result;
  }

  private readAll(addresses: number[]): Value[] {
    const values: Value[] = [];
    for (const address of addresses) values.push(this.reader.read(address));
    return values;
  }

  private write(result: Value | undefined): number {
    return result === undefined ? 0 : this.writer.value(result);
  }

  /** Iterates in sorted order, as the interpreter does, where the runtime would follow its hash table. */
  private nextKey(table: number, previous: number): number {
    const isPersistent = table < this.dataHeapPtr;
    const known = isPersistent ? this.persistentIterations : this.iterations;
    let iteration = previous === 0 && !isPersistent ? undefined : known.get(table);
    if (!iteration) {
      const keys = this.reader.entriesOf(table).map((entry) => this.reader.word(entry));
      known.set(table, (iteration = { keys: keys.sort(this.runtime.opa_value_compare), at: 0 }));
    }
    const { keys, at } = iteration;
    const index = previous === 0 ? -1 : keys[at] === previous ? at : keys.indexOf(previous);
    if (previous !== 0 && index < 0) return DECLINE;
    iteration.at = index + 1;
    return keys[index + 1] ?? 0;
  }

  /** A compiler from OPA_PATH may be of any version, so what we write and read must be what its runtime parses. */
  private checkLayout(): void {
    const text = '{"a": [null, true, 70000, 1.5], "b": {"é", false}}';
    const value = new RegoObject([
      ['a', [null, true, 70000, new Numeral('1.5')]],
      ['b', new RegoSet(['é', false])],
    ]);
    const address = this.runtime.opa_malloc(64);
    const parsed = this.runtime.opa_value_parse(address, Buffer.from(this.mem.buffer).write(text, address));
    const isWritable = this.runtime.opa_value_compare(parsed, this.writer.value(value)) === 0;
    if (!isWritable || compareValues(this.reader.read(parsed), value) !== 0) {
      throw unsupportedOpaError('its layout of values');
    }
  }
}
