import type { FieldUsage } from '@gatehouse/manifests';
import type { Value } from '../values/values.js';
import type { WasmFunction } from '../wasm/binary.js';
import { type Instruction, isGenerated } from '../wasm/generated-code.js';
import type { PolicyModule } from '../wasm/module.js';
import { Locals } from './locals.js';
import { type Effects, applyOperation } from './operations.js';
import {
  type BuiltValue,
  NULL_OR_BOOLEAN,
  include,
  keysIn,
  markCombined,
  NO_ORIGINS,
  ONLY_DERIVED,
  type Origin,
  originOfParameter,
  type Origins,
  sourcesOf,
  valuesIn,
} from './origins.js';

export interface ModuleFacts extends Pick<PolicyModule, 'functions' | 'builtinImports'> {
  builtinNamed(id: number): string | undefined;
  /** The module's string or boolean constant at an address, if there is one. */
  constantAt(address: number): Value | undefined;
}

export class UnsupportedCodeError extends Error {}

export interface RuleResult {
  returned: Set<Origin>;
  /** The fields over whose elements the rule loops, itself or in what it calls. */
  scanned: Set<FieldUsage>;
}

export interface AnalysisContext {
  module: ModuleFacts;
  relevant: Set<Origin>;
  call(rule: WasmFunction, args: Origins[]): RuleResult;
  builtAt(site: string, depth: number): BuiltValue;
  grow: Effects['grow'];
  step(): void;
}

interface Loop {
  start: number;
  keys: Origins;
  sources: FieldUsage[];
}

/** A value on Wasm's stack. */
interface Slot {
  origins: Origins;
  number?: number;
}

const MAX_ORIGINS = 500;
const DERIVED_SLOT: Slot = { origins: ONLY_DERIVED };
/** Offsets from the start of a loop. OPA's loops all fetch the next key, exit if there is none, and fetch its value. */
const HEAD = { previousKey: 2, nextKey: 3, exit: 6, value: 9 };

/** One pass through the code of a rule, for one list of arguments. */
export class RuleAnalysis implements Effects {
  private readonly outcome: RuleResult = { returned: new Set(), scanned: new Set() };
  private readonly locals: Locals;
  private readonly stack: Slot[] = [];
  /** The open blocks. Those that are loops also stand in `loops`. */
  private readonly blocks: (Loop | undefined)[] = [];
  private readonly loops: Loop[] = [];
  instructionIndex = 0;

  constructor(
    private readonly context: AnalysisContext,
    private readonly signature: string,
    args: Origins[],
  ) {
    this.locals = new Locals(args);
  }

  follow(code: Instruction[]): RuleResult {
    for (; this.instructionIndex < code.length; this.instructionIndex++) {
      this.context.step();
      this.execute(code[this.instructionIndex] as Instruction);
    }
    if (this.stack.length > 0) throw new UnsupportedCodeError();
    return this.outcome;
  }

  markRelevant(origins: Iterable<Origin>): void {
    include(this.context.relevant, origins);
  }

  grow<Item>(target: Set<Item>, items: Iterable<Item>): void {
    this.context.grow(target, items);
  }

  build(): BuiltValue {
    return this.context.builtAt(`${this.signature}@${this.instructionIndex}`, this.depth);
  }

  get depth(): number {
    return this.blocks.length;
  }

  loopsFrom(depth: number): Loop[] {
    return this.blocks.slice(depth).filter((loop) => loop !== undefined);
  }

  private execute({ name, operand }: Instruction): void {
    const { stack, locals } = this;
    switch (name) {
      case 'get':
        // Reading a local that an earlier iteration set combines the elements of that loop.
        if (!this.isAtHead(HEAD.previousKey)) markCombined(locals.carriedFrom(operand));
        return void stack.push({ origins: locals.get(operand) });
      case 'set':
      case 'tee': {
        const origins = (name === 'set' ? stack.pop() : stack.at(-1))?.origins ?? NO_ORIGINS;
        if (origins.size > MAX_ORIGINS) throw new UnsupportedCodeError();
        return locals.set(operand, origins);
      }
      case 'const':
        return void stack.push(this.constant(operand));
      case 'const64':
        return void stack.push(DERIVED_SLOT);
      case 'eqz':
      case 'compare':
        return void stack.splice(name === 'compare' ? -2 : -1, 2, DERIVED_SLOT);
      case 'call_indirect':
        throw new UnsupportedCodeError();
      case 'drop':
        return void stack.pop();
      case 'call':
        return this.call(operand);
      case 'return':
        include(this.outcome.returned, stack.pop()?.origins ?? NO_ORIGINS);
        return this.leaveEarly(this.blocks.length);
      case 'br':
      case 'br_if':
        if (name === 'br_if') stack.pop();
        return this.isAtHead(HEAD.exit) ? undefined : this.leaveEarly(operand);
      case 'block':
      case 'loop':
      case 'if':
        return this.enter(name);
      case 'end':
        return this.end();
    }
  }

  private isAtHead(offset: number): boolean {
    return this.loops.at(-1)?.start === this.instructionIndex - offset;
  }

  private constant(number: number): Slot {
    if (number === 0) return { number, origins: NO_ORIGINS };
    const value = this.context.module.constantAt(number);
    if (value === undefined) return { number, origins: ONLY_DERIVED };
    return { number, origins: new Set([typeof value === 'string' ? originOfParameter(value) : NULL_OR_BOOLEAN]) };
  }

  private enter(name: 'block' | 'loop' | 'if'): void {
    if (name === 'if') this.stack.pop();
    const loop = name === 'loop' ? { start: this.instructionIndex, keys: NO_ORIGINS, sources: [] } : undefined;
    if (loop) this.loops.push(loop);
    this.blocks.push(loop);
    this.locals.enter();
  }

  private end(): void {
    const loop = this.blocks.pop();
    if (loop) this.loops.pop();
    if (this.locals.leave(loop?.sources) && loop) this.instructionIndex = loop.start - 1;
  }

  /** Leaving a loop early lets one element hide the rest, so its elements are not independent. */
  private leaveEarly(blocks: number): void {
    for (let out = 1; out <= blocks; out++) markCombined(this.blocks.at(-out)?.sources ?? []);
  }

  /** A nested loop combines elements, unless it iterates within the outer loop's element. */
  private noteScan(sources: Iterable<FieldUsage>, outer: Loop[]): void {
    for (const source of sources) {
      this.outcome.scanned.add(source);
      const isWithin = ({ each }: FieldUsage): boolean => each !== undefined && source.isWithin(each);
      if (!outer.every((loop) => loop.sources.every(isWithin))) source.combinesElements = true;
    }
  }

  private call(index: number): void {
    const { stack, loops } = this;
    const { functions, builtinImports } = this.context.module;
    const callee = functions.get(index);
    const arity = callee?.arity ?? builtinImports.get(index);
    if (arity === undefined) throw new UnsupportedCodeError();
    const operands = stack.splice(stack.length - arity).map(({ origins }) => origins);
    const [collections = NO_ORIGINS] = operands;
    const loop = loops.at(-1);
    let origins: Origins;
    if (loop && this.isAtHead(HEAD.nextKey)) {
      if (callee?.name !== 'opa_value_iter') throw new UnsupportedCodeError();
      origins = loop.keys = keysIn(collections);
      loop.sources = sourcesOf(collections);
      this.noteScan(loop.sources, loops.slice(0, -1));
    } else if (this.isAtHead(HEAD.value)) {
      if (callee?.name !== 'opa_value_get') throw new UnsupportedCodeError();
      origins = valuesIn(collections);
    } else if (callee && isGenerated(callee)) {
      const { returned, scanned } = this.context.call(callee, operands);
      this.noteScan(scanned, loops);
      origins = returned;
    } else {
      const name = callee?.name ?? this.context.module.builtinNamed(stack.splice(-2)[0]?.number ?? -1);
      origins = applyOperation(name ?? '', this, operands);
    }
    if (callee?.hasResult ?? true) stack.push({ origins });
  }
}
