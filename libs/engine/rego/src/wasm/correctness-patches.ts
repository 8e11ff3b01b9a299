/**
 * Gatekeeper runs OPA's interpreter. Where OPA's Wasm runtime answers differently, these patches make it ask the host.
 */
import {
  and,
  assign,
  byteAt,
  call,
  type Code,
  constant,
  differ,
  equal,
  exceeds,
  returnValue,
  global,
  local,
  or,
  when,
  wordAt,
} from './instructions.js';
import * as layout from './layout.js';
import type { PatchContext, Prefix } from './patch.js';

/** The id under which the runtime asks for the next key of an object or set. */
export const NEXT_KEY = -1;
/** The host's answer that lets the runtime's own code run. */
export const DECLINE = -1;

export const is = (argument: number, type: number): Code => equal(byteAt(local(argument)), constant(type));
const hasZeroAt = (argument: number, offset: number): Code => equal(wordAt(local(argument), offset), constant(0));

/** Each entry is a builtin, its function in the runtime, and a condition if only some arguments need the host. */
export const CORRECTED_BUILTINS: [string, string, Code?][] = [
  ['plus', 'opa_arith_plus'],
  ['minus', 'opa_arith_minus', is(0, layout.NUMBER)],
  ['mul', 'opa_arith_multiply'],
  ['div', 'opa_arith_divide'],
  ['rem', 'opa_arith_rem'],
  ['abs', 'opa_arith_abs'],
  ['round', 'opa_arith_round'],
  ['ceil', 'opa_arith_ceil'],
  ['floor', 'opa_arith_floor'],
  ['sum', 'opa_agg_sum'],
  ['product', 'opa_agg_product'],
  ['min', 'opa_agg_min', is(0, layout.SET)],
  ['bits.and', 'opa_bits_and'],
  ['bits.or', 'opa_bits_or'],
  ['bits.xor', 'opa_bits_xor'],
  ['bits.negate', 'opa_bits_negate'],
  ['bits.lsh', 'opa_bits_shiftleft'],
  ['bits.rsh', 'opa_bits_shiftright'],
  ['to_number', 'opa_to_number'],
  ['format_int', 'opa_strings_format_int'],
  ['concat', 'opa_strings_concat', is(1, layout.SET)],
  ['replace', 'opa_strings_replace', hasZeroAt(1, layout.STRING_LENGTH)],
  ['indexof', 'opa_strings_indexof'],
  ['strings.replace_n', 'opa_strings_replace_n'],
  ['lower', 'opa_strings_lower'],
  ['upper', 'opa_strings_upper'],
  ['internal.template_string', 'opa_template_string'],
  ['object.union_n', 'builtin_object_union_n', and(is(0, layout.ARRAY), hasZeroAt(0, layout.ARRAY_LENGTH))],
  ['json.marshal', 'opa_json_marshal'],
  ['json.unmarshal', 'opa_json_unmarshal'],
  ['json.is_valid', 'opa_json_is_valid'],
  ['base64.decode', 'opa_base64_decode'],
  ['base64.is_valid', 'opa_base64_is_valid'],
  ['base64url.decode', 'opa_base64_url_decode'],
  ['net.cidr_contains', 'opa_cidr_contains'],
  ['glob.match', 'opa_glob_match'],
  ['regex.match', 'opa_regex_match'],
  ['regex.is_valid', 'opa_regex_is_valid'],
  ['regex.find_all_string_submatch_n', 'opa_regex_find_all_string_submatch'],
];

/** Returns the host's answer for these arguments, unless it declines. */
export function askHost({ functionNamed, spare }: PatchContext, id: number, args: number[]): Code {
  const answer = call(functionNamed(`opa_builtin${args.length}`), constant(id), constant(0), ...args.map(local));
  return when(differ(assign(spare, answer), constant(DECLINE)), returnValue(local(spare)));
}

export function correctBuiltin(id: number, condition = constant(1)): Prefix {
  return (context) => when(condition, askHost(context, id, [...Array(context.arity).keys()]));
}

/** The runtime iterates in hash order. While the flag is set, the host gives it sorted order. */
export const sortIteration: Prefix = (context) => {
  const isTable = or(is(0, layout.OBJECT), is(0, layout.SET));
  const hasOrder = and(isTable, exceeds(wordAt(local(0), layout.TABLE_SIZE), constant(1)));
  return when(and(global(context.flag), hasOrder), askHost(context, NEXT_KEY, [0, 1]));
};
