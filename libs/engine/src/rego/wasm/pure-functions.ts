/** Finds the Rego functions in a module whose result depends on their arguments alone. */
import { Cursor, type WasmFunction } from './binary.js';

/** OPA names a compiled rule by its path, and passes it `input` and `data` in front of its own arguments. */
const GENERATED = /^g\d+\.data\./;
export const DOCUMENTS = 2;

const [CALL, LOCAL_GET, LOCAL_TEE, CONSTANT] = [0x10, 0x20, 0x22, 0x41];
/** How many numbers follow each instruction that OPA generates. A function with any other is taken to be impure. */
const OPERANDS = new Map<number, number>([
  ...[0x00, 0x01, 0x05, 0x0b, 0x0f, 0x1a, 0x45, 0x46, 0x47, 0x48, 0x4a, 0x4c, 0x4e].map((code) => [code, 0] as const),
  ...[0x02, 0x03, 0x04, 0x0c, 0x0d, CALL, LOCAL_GET, 0x21, LOCAL_TEE, CONSTANT, 0x42].map((code) => [code, 1] as const),
]);

/** The rules that a function calls, or undefined if it does anything with `input` or `data` but hand both to them. */
function calleesOf({ code }: WasmFunction, rules: ReadonlyMap<number, WasmFunction>): number[] | undefined {
  const callees: number[] = [];
  let handed = 0;
  for (const cursor = new Cursor(code); !cursor.done;) {
    const instruction = cursor.byte();
    const count = OPERANDS.get(instruction);
    if (count === undefined) return undefined;
    const operand = count === 0 ? -1 : cursor.number();
    if (instruction === CALL && rules.has(operand)) callees.push(operand);
    if (instruction < LOCAL_GET || instruction > LOCAL_TEE || operand >= DOCUMENTS) continue;
    if (instruction !== LOCAL_GET || operand !== 0 || cursor.byte() !== LOCAL_GET || cursor.number() !== 1)
      return undefined;
    handed++;
  }
  return handed === callees.length ? callees : undefined;
}

/** A function may still call a builtin that is not pure, which the host notices when it answers. */
export function pureFunctionsOf(functions: WasmFunction[]): WasmFunction[] {
  const rules = new Map(functions.filter(({ name }) => GENERATED.test(name)).map((rule) => [rule.index, rule]));
  const known = new Map<number, boolean>();
  // Rego has no recursion.
  const isPure = (index: number): boolean => {
    const rule = rules.get(index);
    if (rule && !known.has(index)) known.set(index, calleesOf(rule, rules)?.every(isPure) ?? false);
    return known.get(index) === true;
  };
  return [...rules.values()].filter(({ index, arity }) => arity > DOCUMENTS && isPure(index));
}
