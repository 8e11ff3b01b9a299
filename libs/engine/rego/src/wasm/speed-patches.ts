/** Patches that change no answer and save most of the time that policies spend in OPA's Wasm runtime. */
import { askHost, is } from './correctness-patches.js';
import { DOCUMENTS } from './generated-code.js';
import {
  add,
  and,
  assign,
  byteAt,
  call,
  constant,
  equal,
  exceeds,
  returnValue,
  halfAt,
  local,
  or,
  repeat,
  set,
  store,
  storeHalf,
  subtract,
  times,
  when,
  wordAt,
} from './instructions.js';
import type { Prefix } from './patch.js';
import * as layout from './layout.js';

const [ZERO, ONE] = [constant(0), constant(1)];

/**
 * The runtime hashes a whole container each time that it meets it in a set. Objects that the host wrote never change,
 * and have a word for their hash: 0 at first, and 1 while it is being computed.
 */
export const memoizeHash: Prefix = ({ functionNamed, spare }) => {
  const object = local(0);
  const isOurs = and(is(0, layout.OBJECT), equal(wordAt(object, 4), add(object, constant(layout.HOST_BUCKETS))));
  const isOurName = equal(halfAt(object, 0), constant(layout.INTERNED_STRING | (layout.HOST_NAME << 8)));
  const ofName = when(isOurName, returnValue(wordAt(object, layout.HOST_NAME_HASH)));
  const ofObject = when(
    isOurs,
    when(exceeds(assign(spare, wordAt(object, layout.HOST_HASH)), ONE), returnValue(local(spare))),
    when(
      equal(local(spare), ZERO),
      store(object, layout.HOST_HASH, ONE),
      store(object, layout.HOST_HASH, assign(spare, call(functionNamed('opa_value_hash'), object))),
      returnValue(local(spare)),
    ),
  );
  return [...ofName, ...ofObject];
};

/**
 * Looks up a field by an interned name, and caches 15 bits of the name's hash in its padding. When the name proves
 * equal to another interned string, it is pointed at that string's text, so that later lookups only compare addresses.
 */
export const findField: Prefix = ({ functionNamed, spare }) => {
  const [object, name, entry] = [local(0), local(1), local(spare)];
  const [hash, buckets, key] = [halfAt(name, layout.STRING_PADDING), wordAt(object, 8), wordAt(entry, 0)];
  const isString = or(
    equal(byteAt(key), constant(layout.STRING)),
    equal(byteAt(key), constant(layout.INTERNED_STRING)),
  );
  const isAsLong = equal(wordAt(key, layout.STRING_LENGTH), wordAt(name, layout.STRING_LENGTH));
  const isName = equal(call(functionNamed('opa_value_compare_string'), key, name), ZERO);
  const known = constant(0x8000);
  return when(
    and(and(is(0, layout.OBJECT), is(1, layout.INTERNED_STRING)), exceeds(known, buckets)),
    when(
      equal(hash, ZERO),
      storeHalf(name, layout.STRING_PADDING, or(call(functionNamed('opa_value_hash'), name), known)),
    ),
    set(spare, wordAt(add(wordAt(object, 4), times(and(hash, subtract(buckets, ONE)), constant(4))), 0)),
    repeat(
      when(equal(entry, ZERO), returnValue(ZERO)),
      when(
        and(isString, isAsLong),
        when(equal(wordAt(key, 8), wordAt(name, 8)), returnValue(wordAt(entry, 4))),
        when(
          isName,
          when(equal(byteAt(key), constant(layout.INTERNED_STRING)), store(name, 8, wordAt(key, 8))),
          returnValue(wordAt(entry, 4)),
        ),
      ),
      set(spare, wordAt(entry, 8)),
    ),
  );
};

/** Asks the host for what a pure function gave before, if all its arguments are scalars. */
export function memoizeCalls(id: number): Prefix {
  return (context) => {
    const args = Array.from({ length: context.arity - DOCUMENTS }, (_, index) => DOCUMENTS + index);
    const isScalar = (arg: number): number[] =>
      exceeds(subtract(byteAt(local(arg)), constant(layout.ARRAY)), constant(layout.SET - layout.ARRAY));
    return when(args.map(isScalar).reduce(and), askHost(context, id, args));
  };
}
