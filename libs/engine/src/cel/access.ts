// Reading a field or an element: `a.b`, `a.?b`, `has(a.b)`, `a[b]` and `a[?b]`.
import type { Select } from './expression.js';
import type { Step } from './frame.js';
import { printValue } from './go-text.js';
import { fail, isJsonMap, isMap, lookUp, NONE, numberIn, Optional, typeNameOf, type Value } from './values.js';

const GO_TYPES: Record<string, string> = { null_type: 'types.Null', list: '*types.baseList', map: '*types.baseMap' };

/** The name that Go's `%T` gives cel-go's form of a value. */
export function goTypeOf(value: Value): string {
  const name = typeNameOf(value);
  return GO_TYPES[name] ?? `types.${name.charAt(0).toUpperCase()}${name.slice(1)}`;
}

function find(container: Value, key: Value): Value | undefined {
  if (typeof key === 'object' && numberIn(key) === undefined)
    fail(`invalid qualifier type: ${key === null ? '<nil>' : goTypeOf(key)}`);
  if (!Array.isArray(container)) return isMap(container) ? lookUp(container, key) : undefined;
  const index = Number(numberIn(key) ?? fail(`unsupported index type '${typeNameOf(key)}' in list`));
  return Number.isInteger(index) ? container[index] : fail(`unsupported index value ${printValue(key)} in list`);
}

function findWithin(container: Value, key: Value): Value | undefined {
  if (!(container instanceof Optional)) return find(container, key);
  return container.value === undefined ? undefined : find(container.value, key);
}

export function readOptional(container: Value, key: Value): Value {
  const found = findWithin(container, key);
  return found === undefined ? NONE : new Optional(found);
}

/** Once a chain has become optional, it stays so. */
export function read(container: Value, key: Value): Value {
  if (container instanceof Optional) return readOptional(container, key);
  const found = find(container, key);
  if (found !== undefined) return found;
  return fail(`${Array.isArray(container) ? 'index out of bounds' : 'no such key'}: ${printValue(key)}`);
}

export function planSelect(operand: Step, { field, mode }: Select, cost: number): Step {
  // Any other name can be read straight from a JSON object.
  const isPlain = !(field in Object.prototype);
  if (mode === 'test') {
    return (frame) => {
      const container = operand(frame);
      frame.cost += cost - 1;
      return (isPlain && isJsonMap(container) ? container[field] : findWithin(container, field)) !== undefined;
    };
  }
  if (mode === 'optional') {
    return (frame) => {
      frame.cost += cost;
      return readOptional(operand(frame), field);
    };
  }
  return (frame) => {
    const container = operand(frame);
    frame.cost += cost;
    const found = isPlain && isJsonMap(container) ? container[field] : undefined;
    return found === undefined ? read(container, field) : found;
  };
}
