/** The few Wasm instructions that our patches are made of. Every value is an i32. */

export type Code = number[];

export function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

const binary =
  (opcode: number) =>
  (a: Code, b: Code): Code => [...a, ...b, opcode];

export const I32 = 0x7f;
export const END = 0x0b;

export const constant = (value: number): Code => [0x41, ...signed(value)];
export const local = (index: number): Code => [0x20, ...unsigned(index)];
export const assign = (index: number, value: Code): Code => [...value, 0x22, ...unsigned(index)];
export const set = (index: number, value: Code): Code => [...value, 0x21, ...unsigned(index)];
export const global = (index: number): Code => [0x23, ...unsigned(index)];
export const setGlobal = (index: number, value: Code): Code => [...value, 0x24, ...unsigned(index)];
export const byteAt = (address: Code): Code => [...address, 0x2d, 0, 0];
export const halfAt = (address: Code, offset: number): Code => [...address, 0x2f, 0, offset];
export const storeHalf = (address: Code, offset: number, value: Code): Code => [...address, ...value, 0x3b, 0, offset];
export const wordAt = (address: Code, offset: number): Code => [...address, 0x28, 0, offset];
export const store = (address: Code, offset: number, value: Code): Code => [...address, ...value, 0x36, 0, offset];
export const call = (index: number, ...args: Code[]): Code => [...args.flat(), 0x10, ...unsigned(index)];
export const returnValue = (value: Code): Code => [...value, 0x0f];
export const when = (condition: Code, ...steps: Code[]): Code => [...condition, 0x04, 0x40, ...steps.flat(), END];

/** Runs until a step gives a value. */
export const repeat = (...steps: Code[]): Code => [0x03, 0x40, ...steps.flat(), 0x0c, 0, END];

export const equal = binary(0x46);
export const differ = binary(0x47);
/** Compares without sign. */
export const exceeds = binary(0x4b);
export const add = binary(0x6a);
export const subtract = binary(0x6b);
export const times = binary(0x6c);
export const and = binary(0x71);
export const or = binary(0x72);
