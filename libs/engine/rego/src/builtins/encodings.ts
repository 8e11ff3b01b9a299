import { createHash } from 'node:crypto';
import { escapeAsGo } from '@gatehouse/base';
import { isJsonNumber, parseValue } from '../values/value-text.js';
import { decodeBytes, encodeBytes, itemsOf, Numeral, RegoObject, type Value } from '../values/values.js';
import { type BuiltinResult, ASK_OPA, type HostFunction, onStrings, reserveText } from './host-function.js';

/** Go's `json.Marshal`. Returns undefined where OPA must answer: for keys that are not strings, or unusual numbers. */
function marshal(value: Value): string | undefined {
  if (value instanceof Numeral) return isJsonNumber(value.text) ? value.text : undefined;
  if (typeof value === 'string') {
    if (!value.isWellFormed()) return undefined;
    return escapeAsGo(JSON.stringify(value));
  }
  if (value instanceof RegoObject) {
    const pairs = value.entries.map(([key, item]) => [
      typeof key === 'string' ? marshal(key) : undefined,
      marshal(item),
    ]);
    return pairs.flat().includes(undefined) ? undefined : `{${pairs.map((pair) => pair.join(':')).join(',')}}`;
  }
  const items = itemsOf(value)?.map(marshal);
  if (!items) return String(value);
  return items.includes(undefined) ? undefined : `[${items.join(',')}]`;
}

function isJson(text: string): boolean {
  reserveText(text.length * 16);
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function unmarshal(text: string): BuiltinResult {
  if (!isJson(text)) return undefined;
  return text.isWellFormed() && !/\\ud[89a-f]/i.test(text) ? parseValue(text) : ASK_OPA;
}

function decodeBase64(text: string, alphabet: RegExp): string | undefined {
  const compact = text.replace(/[\r\n]/g, '');
  return compact.length % 4 === 0 && alphabet.test(compact) ? decodeBytes(Buffer.from(compact, 'base64')) : undefined;
}

const STANDARD = /^[A-Za-z0-9+/]*={0,2}$/;

function decodeBase64Url(text: string): string | undefined {
  const padded = text.endsWith('=') ? text : text.padEnd(Math.ceil(text.length / 4) * 4, '=');
  return decodeBase64(padded, /^[\w-]*={0,2}$/);
}

function encodeQuery(text: string): string {
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  reserveText(text.length * 16);
  return encodeBytes(text)
    .toString('latin1')
    .replace(/[^\w.~ -]/g, escape)
    .replaceAll(' ', '+');
}

const digest = (algorithm: string): HostFunction =>
  onStrings((text) => createHash(algorithm).update(encodeBytes(text)).digest('hex'));

export const ENCODING_FUNCTIONS: Record<string, HostFunction> = {
  'json.marshal': (value = null) => marshal(value) ?? ASK_OPA,
  'json.unmarshal': onStrings(unmarshal),
  'json.is_valid': (text) => typeof text === 'string' && isJson(text),
  'base64.decode': onStrings((text) => decodeBase64(text, STANDARD)),
  'base64.is_valid': (text) => typeof text === 'string' && decodeBase64(text, STANDARD) !== undefined,
  'base64url.decode': onStrings(decodeBase64Url),
  'base64url.encode_no_pad': onStrings((text) => encodeBytes(text).toString('base64url')),
  'hex.encode': onStrings((text) => encodeBytes(text).toString('hex')),
  'hex.decode': onStrings((text) =>
    text.length % 2 === 0 && /^[\da-f]*$/i.test(text) ? decodeBytes(Buffer.from(text, 'hex')) : undefined,
  ),
  'urlquery.encode': onStrings(encodeQuery),
  'crypto.md5': digest('md5'),
  'crypto.sha1': digest('sha1'),
  'crypto.sha256': digest('sha256'),
};
