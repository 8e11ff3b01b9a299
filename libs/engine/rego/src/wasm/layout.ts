/**
 * How OPA's Wasm runtime lays values out in memory. Reading and writing them in place is several times faster than
 * passing text, and keeps sets, bytes and the spelling of numbers. `PolicyInstance` checks the layout before use.
 *
 *     boolean      type, value at 1
 *     number       type, form at 1; an int64 at 8, or the address and length of its text at 8 and 12
 *     string       type, owned at 1, length at 4, address at 8
 *     array        type, address of (index, value) pairs at 4, length at 8, capacity at 12
 *     object, set  type, address of buckets at 4, their number at 8, size at 12
 *     bucket entry key, value, next; in a set: member, next
 */
export const NULL = 1;
export const BOOLEAN = 2;
export const NUMBER = 3;
export const STRING = 4;
export const ARRAY = 5;
export const OBJECT = 6;
export const SET = 7;
export const INTERNED_STRING = 8;
export const INTERNED_BOOLEAN = 9;

export const INTEGER_FORM = 1;
export const TEXT_FORM = 2;
export const STRING_PADDING = 2;
export const STRING_LENGTH = 4;
export const ARRAY_LENGTH = 8;
export const TABLE_SIZE = 12;

/**
 * `ValueWriter` puts one extra word between a header and its text or buckets, where the runtime's allocator never
 * would. The word holds a string's index in `ValueWriter.strings`, or the hash of a field name or of a table.
 */
export const HOST_STRING_INDEX = 12;
export const HOST_NAME_HASH = 12;
/** Marks a field name, in the byte that an interned string does not use. */
export const HOST_NAME = 2;
export const HOST_TEXT = 16;
export const HOST_HASH = 16;
export const HOST_BUCKETS = 20;

export interface OpaExports {
  opa_malloc(size: number): number;
  opa_heap_ptr_get(): number;
  opa_heap_ptr_set(address: number): void;
  opa_value_parse(address: number, length: number): number;
  opa_value_hash(value: number): number;
  opa_value_compare(a: number, b: number): number;
  opa_eval_ctx_new(): number;
  opa_eval_ctx_set_input(context: number, input: number): void;
  opa_eval_ctx_set_data(context: number, data: number): void;
  opa_eval_ctx_set_entrypoint(context: number, entrypoint: number): void;
  opa_eval_ctx_get_result(context: number): number;
  eval(context: number): number;
  builtins(): number;
  stack_pointer: WebAssembly.Global;
  flag: WebAssembly.Global;
  opa_wasm_abi_minor_version: WebAssembly.Global;
}
