// Reading a field or an element: `a.b`, `a.?b`, `has(a.b)`, `a[b]` and `a[?b]`.
import type { Frame, Step } from './core/frame.js';
import { printValue } from './core/go-text.js';
import { isJsonMap, isMap, lookUp, NONE, numberIn, Optional, typeNameOf, type Value } from './core/values.js';
import type { Select } from './expression.js';

const GO_TYPES: Record<string, string> = {
  null_type: 'types.Null',
  list: '*types.baseList',
  map: '*types.baseMap',
  optional_type: '*types.Optional',
};

/** The name that Go's `%T` gives cel-go's form of a value. */
export function goTypeOf(value: Value): string {
  const name = typeNameOf(value);
  return GO_TYPES[name] ?? `types.${name.charAt(0).toUpperCase()}${name.slice(1)}`;
}

/** Why a key cannot be used: null and containers are not keys, and a list index must be a whole number. */
function keyError(container: Value, key: Value): string | undefined {
  const number = numberIn(key);
  if (typeof key === 'object' && number === undefined)
    return `invalid qualifier type: ${key === null ? '<nil>' : goTypeOf(key)}`;
  if (!Array.isArray(container) || Number.isInteger(Number(number))) return undefined;
  return `unsupported index ${number === undefined ? `type '${typeNameOf(key)}'` : `value ${printValue(key)}`} in list`;
}

/** `operand[key]`, read in the given way. Once a chain has become optional, it stays so. */
export function read(frame: Frame, operand: Value, key: Value, mode: Select['mode']): Value | undefined {
  const isOptional = operand instanceof Optional;
  const container = isOptional ? (operand.value ?? null) : operand;
  const fault = keyError(container, key);
  if (fault) return frame.fail(fault);
  const isList = Array.isArray(container);
  const found = isList ? container[Number(numberIn(key))] : isMap(container) ? lookUp(container, key) : undefined;
  if (mode === 'test') return found !== undefined;
  if (mode === 'optional' || isOptional) return found === undefined ? NONE : new Optional(found);
  return found === undefined
    ? frame.fail(`${isList ? 'index out of bounds' : 'no such key'}: ${printValue(key)}`)
    : found;
}

export function planSelect(operand: Step, { field, mode }: Select, cost: number): Step {
  // A name that Object.prototype lacks can be read straight from a JSON object.
  const isPlain = !(field in Object.prototype);
  if (mode === 'test') {
    return (frame) => {
      const container = operand(frame);
      if (container === undefined) return undefined;
      frame.cost += cost - 1;
      return isPlain && isJsonMap(container) ? container[field] !== undefined : read(frame, container, field, mode);
    };
  }
  const isQuick = isPlain && mode === 'plain';
  return (frame) => {
    const container = operand(frame);
    if (container === undefined) return undefined;
    frame.cost += cost;
    const found = isQuick && isJsonMap(container) ? container[field] : undefined;
    return found === undefined ? read(frame, container, field, mode) : found;
  };
}
