import { readBinary, unsupportedOpaError, type WasmFunction } from './binary.js';
import { correctBuiltin, CORRECTED_BUILTINS, NEXT_KEY, sortIteration } from './correctness-patches.js';
import { DOCUMENTS } from './generated-code.js';
import { iterationCallsIn, orderedCallsIn } from './ordered-loops.js';
import { patchModule, type Prefix } from './patch.js';
import { pureFunctionsOf } from './pure-functions.js';
import { findField, memoizeCalls, memoizeHash } from './speed-patches.js';

/** A module of OPA's with our patches. They reach the host through the imports for builtins, under negative ids. */
export interface PolicyModule {
  module: WebAssembly.Module;
  correctedBuiltins: Map<number, string>;
  /** The export names of the memoized Rego functions, by id. */
  pureFunctions: Map<number, string>;
  /** The functions as OPA compiled them, before patching, by index. */
  functions: Map<number, WasmFunction>;
  /** The arity of each `opa_builtinN` import, by the import's index. */
  builtinImports: Map<number, number>;
}

/** The `opa_builtinN` imports take at most this many arguments. */
const MAX_ARGUMENTS = 4;

/** Applies the correctness patches and, with `shortcuts`, the speed patches. */
export function loadModule(wasm: Uint8Array, shortcuts: boolean): PolicyModule {
  const binary = readBinary(wasm);
  // Every module iterates. The functions of builtins are present only where called, so the self-test looks for those.
  if (!binary.indexes.has('opa_value_iter')) throw unsupportedOpaError('no opa_value_iter');
  const prefixes = new Map<string, Prefix>([['opa_value_iter', sortIteration]]);
  if (shortcuts) prefixes.set('opa_value_hash', memoizeHash).set('opa_value_get', findField);
  const correctedBuiltins = new Map<number, string>();
  const pureFunctions = new Map<number, string>();
  let id = NEXT_KEY;
  for (const [builtin, name, condition] of CORRECTED_BUILTINS) {
    correctedBuiltins.set(--id, builtin);
    prefixes.set(name, correctBuiltin(id, condition));
  }
  const names = binary.functions.map(({ name }) => name);
  for (const { name, arity } of shortcuts ? pureFunctionsOf(binary.functions) : []) {
    if (arity > DOCUMENTS + MAX_ARGUMENTS || names.indexOf(name) !== names.lastIndexOf(name)) continue;
    pureFunctions.set(--id, name);
    prefixes.set(name, memoizeCalls(id));
  }
  const sortedCallsIn = shortcuts ? orderedCallsIn : iterationCallsIn;
  const patched = patchModule(binary, prefixes, (rule) => sortedCallsIn(rule, binary.indexes), [
    'opa_value_hash',
    'opa_value_compare',
    ...pureFunctions.values(),
  ]);
  const arities = [...Array(MAX_ARGUMENTS + 1).keys()];
  return {
    module: new WebAssembly.Module(patched),
    correctedBuiltins,
    pureFunctions,
    functions: new Map(binary.functions.map((one) => [one.index, one])),
    builtinImports: new Map(arities.map((arity) => [binary.indexes.get(`opa_builtin${arity}`) ?? -1, arity])),
  };
}
