/** Where OPA's Wasm runtime departs from its interpreter, which Gatekeeper runs, the runtime asks the host. */
import {
  add,
  and,
  assign,
  byteAt,
  call,
  type Code,
  constant,
  differ,
  equal,
  exceeds,
  give,
  global,
  local,
  or,
  store,
  when,
  wordAt,
} from './instructions.js';
import * as layout from './layout.js';
import { patchModule, type Prefix, type PrefixPlaces } from './patch.js';

/** The id under which the runtime asks for the next key of an object or set. */
export const NEXT_KEY = -1;
/** The host's answer that lets the runtime's own code run. */
export const DECLINE = -1;

const is = (argument: number, type: number): Code => equal(byteAt(local(argument)), constant(type));
const hasZeroAt = (argument: number, offset: number): Code => equal(wordAt(local(argument), offset), constant(0));

/** A builtin, its function in the runtime, its arity, and the arguments that it gets wrong if not all. */
const BUILTINS: [string, string, number, Code?][] = [
  ['plus', 'opa_arith_plus', 2],
  ['minus', 'opa_arith_minus', 2, is(0, layout.NUMBER)],
  ['mul', 'opa_arith_multiply', 2],
  ['div', 'opa_arith_divide', 2],
  ['rem', 'opa_arith_rem', 2],
  ['abs', 'opa_arith_abs', 1],
  ['round', 'opa_arith_round', 1],
  ['ceil', 'opa_arith_ceil', 1],
  ['floor', 'opa_arith_floor', 1],
  ['sum', 'opa_agg_sum', 1],
  ['product', 'opa_agg_product', 1],
  ['min', 'opa_agg_min', 1, is(0, layout.SET)],
  ['bits.and', 'opa_bits_and', 2],
  ['bits.or', 'opa_bits_or', 2],
  ['bits.xor', 'opa_bits_xor', 2],
  ['bits.negate', 'opa_bits_negate', 1],
  ['bits.lsh', 'opa_bits_shiftleft', 2],
  ['bits.rsh', 'opa_bits_shiftright', 2],
  ['to_number', 'opa_to_number', 1],
  ['format_int', 'opa_strings_format_int', 2],
  ['concat', 'opa_strings_concat', 2, is(1, layout.SET)],
  ['replace', 'opa_strings_replace', 3, hasZeroAt(1, layout.STRING_LENGTH)],
  ['indexof', 'opa_strings_indexof', 2],
  ['strings.replace_n', 'opa_strings_replace_n', 2],
  ['lower', 'opa_strings_lower', 1],
  ['upper', 'opa_strings_upper', 1],
  ['internal.template_string', 'opa_template_string', 1],
  ['object.union_n', 'builtin_object_union_n', 1, and(is(0, layout.ARRAY), hasZeroAt(0, layout.ARRAY_LENGTH))],
  ['json.marshal', 'opa_json_marshal', 1],
  ['json.unmarshal', 'opa_json_unmarshal', 1],
  ['json.is_valid', 'opa_json_is_valid', 1],
  ['base64.decode', 'opa_base64_decode', 1],
  ['base64.is_valid', 'opa_base64_is_valid', 1],
  ['base64url.decode', 'opa_base64_url_decode', 1],
  ['net.cidr_contains', 'opa_cidr_contains', 2],
  ['glob.match', 'opa_glob_match', 3],
  ['regex.match', 'opa_regex_match', 2],
  ['regex.is_valid', 'opa_regex_is_valid', 1],
  ['regex.find_all_string_submatch_n', 'opa_regex_find_all_string_submatch', 3],
];

const idOf = (index: number): number => NEXT_KEY - 1 - index;

/** The corrected builtins by the ids under which they reach the host. */
export const CORRECTED_BUILTINS = BUILTINS.map(([builtin], index) => [idOf(index), builtin] as const);

function askHost({ functionNamed, spare }: PrefixPlaces, id: number, arity: number): Code {
  const args = Array.from({ length: arity }, (_, index) => local(index));
  const answer = call(functionNamed(`opa_builtin${arity}`), constant(id), constant(0), ...args);
  return when(differ(assign(spare, answer), constant(DECLINE)), give(local(spare)));
}

/** The runtime iterates in hash order. While the flag is set, the host gives it sorted order. */
const SORTED_ITERATION: Prefix = {
  name: 'opa_value_iter',
  arity: 2,
  code: (places) => {
    const hasOrder = and(
      or(is(0, layout.OBJECT), is(0, layout.SET)),
      exceeds(wordAt(local(0), layout.TABLE_SIZE), constant(1)),
    );
    return when(and(global(places.flag), hasOrder), askHost(places, NEXT_KEY, 2));
  },
};

/**
 * No departure, only speed: the runtime hashes a whole container each time that it meets it in a set. Objects that the
 * host wrote never change, and have a word for their hash: 0 at first, and 1 while it is being computed.
 */
const REMEMBERED_HASH: Prefix = {
  name: 'opa_value_hash',
  arity: 1,
  code: ({ functionNamed, spare }) => {
    const object = local(0);
    const isOurs = and(is(0, layout.OBJECT), equal(wordAt(object, 4), add(object, constant(layout.OWN_BUCKETS))));
    return when(
      isOurs,
      when(exceeds(assign(spare, wordAt(object, layout.OWN_HASH)), constant(1)), give(local(spare))),
      when(
        equal(local(spare), constant(0)),
        store(object, layout.OWN_HASH, constant(1)),
        store(object, layout.OWN_HASH, assign(spare, call(functionNamed('opa_value_hash'), object))),
        give(local(spare)),
      ),
    );
  },
};

export function loadModule(wasm: Uint8Array): WebAssembly.Module {
  const builtins = BUILTINS.map(([, name, arity, condition = constant(1)], index): Prefix => ({
    name,
    arity,
    code: (places) => when(condition, askHost(places, idOf(index), arity)),
  }));
  const prefixes = [SORTED_ITERATION, REMEMBERED_HASH, ...builtins];
  return new WebAssembly.Module(patchModule(wasm, prefixes, ['opa_value_hash', 'opa_value_compare']));
}
