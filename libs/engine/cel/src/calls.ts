import { read } from './access.js';
import type { Frame, Step } from './core/frame.js';
import { Boxed, equal, Optional, type Value } from './core/values.js';
import type { Call, Select } from './expression.js';
import { overloadsOf } from './library/index.js';
import { costSize, NO_OVERLOAD, noSuchOverload, type Overload } from './library/overload.js';

/** Fails for a value of the wrong type. If the value is undefined, the step's own error stands. */
function failOnWrongType(frame: Frame, value: Value | undefined): undefined {
  return value === undefined ? undefined : frame.fail(NO_OVERLOAD);
}

/** `||` and `&&`. The deciding value wins from either side, even against an error. */
function logical(left: Step, right: Step, decisive: boolean): Step {
  return (frame) => {
    const first = left(frame);
    if (first === decisive) return decisive;
    const { error } = frame;
    const second = right(frame);
    if (second === decisive) return decisive;
    if (typeof first !== 'boolean') return frame.fail(first === undefined ? error : NO_OVERLOAD);
    return typeof second === 'boolean' ? second : failOnWrongType(frame, second);
  };
}

function not(operand: Step): Step {
  return (frame) => {
    const value = operand(frame);
    frame.cost++;
    return typeof value === 'boolean' ? !value : failOnWrongType(frame, value);
  };
}

function conditional(condition: Step, then: Step, otherwise: Step): Step {
  return (frame) => {
    const choice = condition(frame);
    return choice === true ? then(frame) : choice === false ? otherwise(frame) : failOnWrongType(frame, choice);
  };
}

function equality(left: Step, right: Step, expected: boolean): Step {
  return (frame) => {
    const a = left(frame);
    const b = a === undefined ? undefined : right(frame);
    if (a === undefined || b === undefined) return undefined;
    frame.cost += Math.ceil(Math.min(costSize(a), costSize(b)) / 10);
    if (typeof a === 'object' && a instanceof Boxed && b !== null && a.isComparableTo?.(b) === false) {
      return expected ? frame.fail(NO_OVERLOAD) : true;
    }
    return equal(a, b) === expected;
  };
}

function orElse(left: Step, right: Step, pick: (optional: Optional) => Value | undefined): Step {
  return (frame) => {
    const optional = left(frame);
    if (!(optional instanceof Optional)) return failOnWrongType(frame, optional);
    return optional.value === undefined ? right(frame) : pick(optional);
  };
}

function index(left: Step, right: Step, mode: Select['mode']): Step {
  return (frame) => {
    const container = left(frame);
    const key = container === undefined ? undefined : right(frame);
    frame.cost++;
    return container === undefined || key === undefined ? undefined : read(frame, container, key, mode);
  };
}

/** The calls that need not evaluate all their arguments, or that take any values. */
const SPECIAL_FORMS = new Map<string, (...args: Step[]) => Step>([
  ['_||_', (left, right) => logical(left, right, true)],
  ['_&&_', (left, right) => logical(left, right, false)],
  ['!_', not],
  ['_?_:_', conditional],
  ['_==_', (left, right) => equality(left, right, true)],
  ['_!=_', (left, right) => equality(left, right, false)],
  ['_[_]', (container, key) => index(container, key, 'plain')],
  ['_[?_]', (container, key) => index(container, key, 'optional')],
  ['or', (left, right) => orElse(left, right, (optional) => optional)],
  ['orValue', (left, right) => orElse(left, right, (optional) => optional.value)],
]);

export function planCall({ name, args: nodes, overloads: fitting = [] }: Call, args: Step[]): Step {
  const special = SPECIAL_FORMS.get(name);
  if (special) return special(...args);

  // cel-go dispatches among all overloads unless the checker found just one, and an operator always does.
  const isResolved = fitting.length === 1;
  const isOperator = /^[^a-z]/.test(name);
  const others = isResolved && !isOperator ? [] : (overloadsOf(name) ?? []);
  const overloads = [...new Set([...fitting, ...others])].filter(({ params }) => params.length === args.length);
  // cel-go charges 1 for an operator or `sort` whose overload is chosen at run time.
  const isCosted = isResolved || !(isOperator || name === 'sort');
  const [first, second, third, fourth] = args;

  function apply(overload: Overload, frame: Frame, a: Value, b: Value, c: Value, d: Value): Value | undefined {
    try {
      const result = overload.run(a, b, c, d);
      if (result !== a && result !== b) frame.allocate(result);
      if (overload.cost && isCosted) frame.charge(overload.cost(result, a, b));
      else frame.cost++;
      return result;
    } catch (error) {
      return frame.caught(error);
    }
  }

  return (frame) => {
    const a = first ? first(frame) : null;
    if (a === undefined) return undefined;
    const b = second ? second(frame) : null;
    if (b === undefined) return undefined;
    const c = third ? third(frame) : null;
    if (c === undefined) return undefined;
    const d = fourth ? fourth(frame) : null;
    if (d === undefined) return undefined;
    for (const overload of overloads) {
      if (overload.accepts(a, b, c, d)) return apply(overload, frame, a, b, c, d);
    }
    if (name === 'matches' && nodes[1]?.kind === 'literal') return frame.fail(NO_OVERLOAD);
    return frame.fail(noSuchOverload(name, [a, b, c, d].slice(0, args.length)));
  };
}
