/** Decodes the functions that OPA generates from rules, which use few of Wasm's instructions. */
import { ByteReader, unsupportedOpaError, type WasmFunction } from './binary.js';

/** OPA passes a rule `input` and `data` in front of its own arguments. */
export const DOCUMENTS = 2;

const WITH_OPERAND = {
  0x02: 'block',
  0x03: 'loop',
  0x04: 'if',
  0x0c: 'br',
  0x0d: 'br_if',
  0x10: 'call',
  0x11: 'call_indirect',
  0x20: 'get',
  0x21: 'set',
  0x22: 'tee',
  0x41: 'const',
  0x42: 'const64',
} as const;
const BARE = {
  0x00: 'unreachable',
  0x01: 'nop',
  0x0b: 'end',
  0x0f: 'return',
  0x1a: 'drop',
  0x45: 'eqz',
  0x46: 'compare',
  0x47: 'compare',
} as const;

export interface Instruction {
  name: (typeof WITH_OPERAND)[keyof typeof WITH_OPERAND] | (typeof BARE)[keyof typeof BARE];
  operand: number;
  /** Where it starts in the function's code. */
  offset: number;
}

export function isGenerated({ name }: WasmFunction): boolean {
  return /^g\d+\.data\./.test(name);
}

export function decode({ code }: WasmFunction): Instruction[] {
  const instructions: Instruction[] = [];
  for (const cursor = new ByteReader(code); !cursor.done;) {
    const offset = cursor.at;
    const opcode = cursor.byte();
    const takesOperand = WITH_OPERAND[opcode as keyof typeof WITH_OPERAND] as Instruction['name'] | undefined;
    const name = takesOperand ?? (BARE[opcode as keyof typeof BARE] as Instruction['name'] | undefined);
    if (!name) throw unsupportedOpaError(`the instruction ${opcode}`);
    instructions.push({ name, offset, operand: takesOperand ? cursor.number() : 0 });
    if (name === 'call_indirect') cursor.number();
  }
  return instructions;
}
