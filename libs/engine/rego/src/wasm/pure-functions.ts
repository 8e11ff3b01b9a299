/** Finds the Rego functions in a module whose result depends on their arguments alone. */
import type { WasmFunction } from './binary.js';
import { decode, DOCUMENTS, isGenerated } from './generated-code.js';

/** The rules that a function calls, or undefined if it does anything with `input` or `data` but hand both to them. */
function calleesOf(rule: WasmFunction, rules: ReadonlyMap<number, WasmFunction>): number[] | undefined {
  const code = decode(rule);
  if (code.some(({ name }) => name === 'call_indirect')) return undefined;
  const callees = code
    .filter(({ name, operand }) => name === 'call' && rules.has(operand))
    .map(({ operand }) => operand);
  const uses = code.filter(
    ({ name, operand }) => operand < DOCUMENTS && (name === 'get' || name === 'set' || name === 'tee'),
  );
  const isHandedOn = uses.every(({ name, operand }, at) => name === 'get' && operand === at % DOCUMENTS);
  return isHandedOn && uses.length === DOCUMENTS * callees.length ? callees : undefined;
}

/** A function may still call a builtin that is not pure, which the host notices when it answers. */
export function pureFunctionsOf(functions: WasmFunction[]): WasmFunction[] {
  const rules = new Map(functions.filter(isGenerated).map((rule) => [rule.index, rule]));
  const known = new Map<number, boolean>();
  // Rego has no recursion.
  const isPure = (index: number): boolean => {
    const rule = rules.get(index);
    if (rule && !known.has(index)) known.set(index, calleesOf(rule, rules)?.every(isPure) ?? false);
    return known.get(index) === true;
  };
  return [...rules.values()].filter(({ index, arity }) => arity > DOCUMENTS && isPure(index));
}
