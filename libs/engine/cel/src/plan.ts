import { planSelect } from './access.js';
import { planCall } from './calls.js';
import { TYPE_NAMES } from './check.js';
import { attempt, Frame, type Globals, type Step } from './core/frame.js';
import { printValue } from './core/go-text.js';
import { BuiltMap, CelFailure, Optional, TypeValue, type Value } from './core/values.js';
import { type Call, type Collection, dottedName, type Expression, type Macro, type Select } from './expression.js';
import { compileRegex } from './library/regex.js';
import { MACRO_PLANNERS } from './macros.js';

const CONVERSIONS = new Set([
  'bool',
  'bytes',
  'double',
  'duration',
  'dyn',
  'int',
  'string',
  'timestamp',
  'type',
  'uint',
]);
const REGEX_FUNCTIONS = new Set(['matches', 'find', 'findAll']);

type Slots = ReadonlyMap<string, number>;

/**
 * Turns checked trees into closures. One planner serves all expressions of a template, so that a variable that is first
 * needed in the middle of a loop does not share that loop's slots.
 */
export class Planner {
  /** The template's variables, each as a step that evaluates it once. */
  private readonly variables = new Map<string, Step>();
  private readonly constants = new WeakMap<Step, Value>();
  private slotCount = 0;

  /** Declares `variables.NAME` for the expressions planned from now on. It is evaluated when it is first needed. */
  declare(name: string, step: Step, describe: (cause: string) => string): void {
    const slot = this.slotCount++;
    this.variables.set(name, (frame) => {
      frame.cost += 2;
      const value = frame.slots[slot];
      return value === undefined ? frame.fill(slot, step, describe) : value;
    });
  }

  newFrame(globals: Globals): Frame {
    return new Frame(globals, this.slotCount);
  }

  /** Throws a CelFailure where cel-go fails, for a constant that cannot be evaluated. */
  plan(node: Expression, slots: Slots = new Map()): Step {
    switch (node.kind) {
      case 'literal':
        return this.constant(node.value);
      case 'name':
        return this.name(node.name, slots);
      case 'select':
        return this.select(node, slots);
      case 'call':
        return this.call(node, slots);
      case 'collection':
        return this.collection(node, slots);
      case 'macro':
        return this.macro(node, slots);
    }
  }

  private constant(value: Value): Step {
    const step = (): Value => value;
    this.constants.set(step, value);
    return step;
  }

  /** Evaluates a step now if its inputs are constants. It then costs nothing, as in cel-go. */
  private fold(step: Step, inputs: Step[]): Step {
    if (!inputs.every((input) => this.constants.has(input))) return step;
    const outcome = attempt(step, this.newFrame({ get: () => null }));
    if (outcome instanceof CelFailure) throw outcome;
    return this.constant(outcome);
  }

  private name(name: string, slots: Slots): Step {
    const slot = slots.get(name);
    if (slot !== undefined) return (frame) => (frame.cost++, frame.slots[slot] as Value);
    if (TYPE_NAMES.has(name)) return this.constant(new TypeValue(name));
    if (name !== 'variables' || !this.variables.size) return (frame) => (frame.cost++, frame.globals.get(name));
    const variables = [...this.variables];
    return (frame) => Object.fromEntries(variables.map(([key, step]) => [key, step(frame) ?? null]));
  }

  private select(node: Select, slots: Slots): Step {
    const { operand, field, mode } = node;
    const name = dottedName(node) ?? '';
    if (TYPE_NAMES.has(name)) return this.name(name, slots);
    const variable = dottedName(operand) === 'variables' && !slots.has('variables') && this.variables.get(field);
    if (variable) {
      if (mode === 'plain') return variable;
      return (frame) => {
        const value = variable(frame);
        return value === undefined ? undefined : mode === 'test' || new Optional(value);
      };
    }
    const continuesPath = operand.kind === 'name' || operand.kind === 'select' || (operand as Call).name === '_[_]';
    return planSelect(this.plan(operand, slots), node, continuesPath ? 1 : 2);
  }

  private call(node: Call, slots: Slots): Step {
    const args = node.args.map((arg) => this.plan(arg, slots));
    const second = args[1] && this.constants.get(args[1]);
    if (REGEX_FUNCTIONS.has(node.name) && typeof second === 'string') compileRegex(second);
    if (node.name === '@in' && node.overloads?.length === 1 && Array.isArray(second)) {
      if (!second.length) return this.constant(false);
      // cel-go makes a set of a constant list, and then charges nothing for its length.
      return planCall({ ...node, overloads: [] }, args);
    }
    const step = planCall(node, args);
    return CONVERSIONS.has(node.name) ? this.fold(step, args) : step;
  }

  private collection(node: Collection, slots: Slots): Step {
    const values = node.values.map((value) => this.plan(value, slots));
    const keys = node.keys?.map((key) => this.plan(key, slots));
    const step: Step = (frame) => {
      const list: Value[] = [];
      const map = keys && new BuiltMap();
      frame.cost += map ? 30 : 10;

      for (const [index, valueStep] of values.entries()) {
        const key = keys ? keys[index]?.(frame) : null;
        let value = key === undefined ? undefined : valueStep(frame);
        if (key === undefined || value === undefined) return undefined;
        if (node.isOptional[index]) {
          if (!(value instanceof Optional)) return frame.fail(notOptional(value, map && key));
          if (value.value === undefined) continue;
          value = value.value;
        }
        if (map) map.set(key, value);
        else list.push(value);
      }
      frame.allocate(list);
      return map ?? list;
    };
    return this.fold(step, [...(keys ?? []), ...values]);
  }

  private macro(node: Macro, outer: Slots): Step {
    const slot = this.slotCount;
    this.slotCount += node.names.length;
    const slots = new Map([...outer, ...node.names.map((name, index) => [name, slot + index] as const)]);
    return MACRO_PLANNERS[node.name]({
      range: this.plan(node.range, outer),
      slot,
      hasTwoNames: node.names.length > 1,
      condition: node.condition && this.plan(node.condition, slots),
      body: this.plan(node.body, slots),
    });
  }
}

function notOptional(value: Value, key: Value | undefined): string {
  const place = key === undefined ? 'list element' : `entry '${printValue(key)}'`;
  return `cannot initialize optional ${place} from non-optional value ${printValue(value)}`;
}
