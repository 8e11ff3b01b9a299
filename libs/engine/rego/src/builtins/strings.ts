import { printValue } from '../values/value-text.js';
import {
  decodeBytes,
  encodeBytes,
  isNumber,
  itemsOf,
  RegoObject,
  RegoSet,
  textOfNumber,
  type Value,
} from '../values/values.js';
import { type BuiltinResult, ASK_OPA, type HostFunction, onStrings, reserveText } from './host-function.js';
import { sprintf } from './sprintf.js';

// eslint-disable-next-line no-control-regex
const isAscii = (text: string): boolean => !/[^\x00-\x7f]/.test(text);

function stringsOf(value: Value | undefined): string[] | undefined {
  const items = itemsOf(value);
  return items?.every((item) => typeof item === 'string') ? items : undefined;
}

function anyMatch(test: (text: string, part: string) => boolean): HostFunction {
  return (...args) => {
    const [texts, parts] = args.map((arg) => (typeof arg === 'string' ? [arg] : stringsOf(arg)));
    return texts && parts && texts.some((text) => parts.some((part) => test(text, part)));
  };
}

function join(parts: string[], separator: string): string {
  reserveText(parts.reduce((total, part) => total + part.length + separator.length, 0));
  return parts.join(separator);
}

function split(text: string, separator: string): string[] {
  reserveText(text.length * 8);
  return separator === '' ? [...text] : text.split(separator);
}

/** OPA finds the empty string before and after every byte. */
function replace(text: string, old: string, replacement: string): string {
  if (old !== '') return join(split(text, old), replacement);
  const [bytes = '', filler = ''] = [text, replacement].map((part) => encodeBytes(part).toString('latin1'));
  return decodeBytes(Buffer.from(join(['', ...split(bytes, ''), ''], filler), 'latin1'));
}

function replaceEach(patterns?: Value, text?: Value): BuiltinResult {
  if (!(patterns instanceof RegoObject) || typeof text !== 'string') return undefined;
  const pairs = patterns.entries.map(stringsOf);
  if (!pairs.every((pair) => pair !== undefined)) return undefined;
  if (pairs.some(([old]) => old === '')) return ASK_OPA;
  let result = '';
  for (let at = 0; at < text.length;) {
    const [old = ' ', replacement = text[at]] = pairs.find(([part = '']) => text.startsWith(part, at)) ?? [];
    result += replacement;
    at += old.length;
    reserveText(result.length);
  }
  return result;
}

/** Go maps each character to one character, where JavaScript may give several or look at its neighbours. */
function mapCase(convert: (text: string) => string): HostFunction {
  return onStrings((text) => {
    if (isAscii(text)) return convert(text);
    const mapped = split(text.toWellFormed(), '').map(convert);
    return mapped.every((char) => [...char].length === 1) ? mapped.join('') : ASK_OPA;
  });
}

function formatInt(value?: Value, base?: Value): BuiltinResult {
  if (!isNumber(value) || (base !== 2 && base !== 8 && base !== 10 && base !== 16)) return undefined;
  const text = textOfNumber(value);
  const whole = Math.trunc(Number(text));
  return text.length < 16 && Number.isSafeInteger(whole) ? whole.toString(base) : ASK_OPA;
}

/** Each expression of a template string arrives as the set of its values. */
function templateString(parts?: Value): BuiltinResult {
  if (!Array.isArray(parts)) return undefined;
  const values = parts.map((part) => (part instanceof RegoSet ? part.members : [part]));
  if (values.some(({ length }) => length > 1)) throw new Error('template-strings must not produce multiple outputs');
  return join(
    values.map(([value = '<undefined>']) => (typeof value === 'string' ? value : printValue(value))),
    '',
  );
}

export const STRING_FUNCTIONS: Record<string, HostFunction> = {
  sprintf,
  concat: (separator, items) => {
    const parts = stringsOf(items);
    return parts && typeof separator === 'string' ? join(parts, separator) : undefined;
  },
  replace: onStrings(replace),
  lower: mapCase((text) => text.toLowerCase()),
  upper: mapCase((text) => text.toUpperCase()),
  format_int: formatInt,
  indexof: onStrings((text, part) => {
    const at = text.indexOf(part);
    return part === '' ? undefined : at <= 0 || isAscii(text) ? at : split(text.slice(0, at), '').length;
  }),
  indexof_n: onStrings((text, part) => {
    if (part === '') return undefined;
    if (!isAscii(text)) return ASK_OPA;
    reserveText(text.length * 8);
    const places: number[] = [];
    for (let at = -1; (at = text.indexOf(part, at + 1)) >= 0;) places.push(at);
    return places;
  }),
  'internal.template_string': templateString,
  'strings.any_prefix_match': anyMatch((text, part) => text.startsWith(part)),
  'strings.any_suffix_match': anyMatch((text, part) => text.endsWith(part)),
  'strings.count': onStrings((text, part) => split(text, part).length + (part === '' ? 1 : -1)),
  'strings.replace_n': replaceEach,
  trace: onStrings(() => true),
};
