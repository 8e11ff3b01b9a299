import { read, readOptional } from './access.js';
import type { Call } from './expression.js';
import { attempt, type Frame, type Step } from './frame.js';
import { overloadsOf } from './library/index.js';
import { extent, noSuchOverload, type Overload } from './library/overload.js';
import { Boxed, equal, fail, Failure, Optional, type Value } from './values.js';

/** `||` and `&&`. The deciding value wins from either side, even against an error. */
function logical(left: Step, right: Step, decisive: boolean): Step {
  return (frame) => {
    const first = attempt(left, frame);
    if (first === decisive) return decisive;
    const second = first === !decisive ? right(frame) : attempt(right, frame);
    if (second === decisive || (first === !decisive && second === first)) return second as boolean;
    if (first instanceof Failure) throw first;
    return fail('no such overload');
  };
}

function equality(left: Step, right: Step, expected: boolean): Step {
  return (frame) => {
    const a = left(frame);
    const b = right(frame);
    if (typeof a === 'boolean') return (frame.cost++, (a === b) === expected);
    frame.cost += Math.ceil(Math.min(extent(a), extent(b)) / 10);
    if (typeof a === 'object' && a instanceof Boxed && b !== null && a.isComparableTo?.(b) === false) {
      return expected ? fail('no such overload') : true;
    }
    return equal(a, b) === expected;
  };
}

function orElse(left: Step, right: Step, pick: (optional: Optional) => Value | undefined): Step {
  return (frame) => {
    const optional = left(frame);
    if (!(optional instanceof Optional)) return fail('no such overload');
    return optional.value === undefined ? right(frame) : (pick(optional) ?? null);
  };
}

function index(container: Step, key: Step, reader: typeof read): Step {
  return (frame) => {
    frame.cost++;
    return reader(container(frame), key(frame));
  };
}

/** The calls that need not evaluate all their arguments, or that take any values. */
const SPECIAL_FORMS = new Map<string, (...args: Step[]) => Step>([
  ['_||_', (left, right) => logical(left, right, true)],
  ['_&&_', (left, right) => logical(left, right, false)],
  [
    '!_',
    (operand) => (frame) => {
      const value = operand(frame);
      frame.cost++;
      return typeof value === 'boolean' ? !value : fail('no such overload');
    },
  ],
  ['_==_', (left, right) => equality(left, right, true)],
  ['_!=_', (left, right) => equality(left, right, false)],
  ['_[_]', (container, key) => index(container, key, read)],
  ['_[?_]', (container, key) => index(container, key, readOptional)],
  ['or', (left, right) => orElse(left, right, (optional) => optional)],
  ['orValue', (left, right) => orElse(left, right, (optional) => optional.value)],
  [
    '_?_:_',
    (condition, then, otherwise) => (frame) => {
      const choice = condition(frame);
      return choice === true ? then(frame) : choice === false ? otherwise(frame) : fail('no such overload');
    },
  ],
]);

export function planCall({ name, args: nodes, overloads: fitting = [] }: Call, args: Step[]): Step {
  const special = SPECIAL_FORMS.get(name);
  if (special) return special(...args);

  // cel-go dispatches among all overloads unless the checker found just one, and an operator always does.
  const isResolved = fitting.length === 1;
  const isOperator = /^[^a-z]/.test(name);
  const others = isResolved && !isOperator ? [] : (overloadsOf(name) ?? []);
  const overloads = [...new Set([...fitting, ...others])].filter(({ params }) => params.length === args.length);
  // Those of cel-go's own costs that depend on the overload are 1 when it is chosen at run time.
const isCosted = isResolved || !(isOperator || name === 'sort');
const [first, second, third, fourth] = args;

  function apply(overload: Overload, frame: Frame, a: Value, b: Value, c: Value, d: Value): Value {
    const result = overload.run(a, b, c, d);
    if (result !== a && result !== b) frame.allocate(result);
    if (overload.cost && isCosted) frame.charge(overload.cost(result, a, b));
    else frame.cost++;
    return result;
  }

  return (frame) => {
    const a = first ? first(frame) : null;
    const b = second ? second(frame) : null;
    const c = third ? third(frame) : null;
    const d = fourth ? fourth(frame) : null;
    for (const overload of overloads) {
      if (overload.accepts(a, b, c, d)) return apply(overload, frame, a, b, c, d);
    }
    if (name === 'matches' && nodes[1]?.kind === 'literal') fail('no such overload');
    return noSuchOverload(name, [a, b, c, d].slice(0, args.length));
  };
}
