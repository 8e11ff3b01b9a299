import { goQuote, unescapeLetter } from '@gatehouse/manifests';
import { decodeBytes, encodeBytes, numberOf, Numeral, RegoObject, RegoSet, type Value } from './values.js';

function print(value: Value, scalar: (value: string | Numeral) => string): string {
  if (typeof value === 'string' || value instanceof Numeral) return scalar(value);
  const list = (items: Value[]): string => items.map((item) => print(item, scalar)).join(', ');
  if (Array.isArray(value)) return `[${list(value)}]`;
  if (value instanceof RegoSet) return value.members.length > 0 ? `{${list(value.members)}}` : 'set()';
  if (!(value instanceof RegoObject)) return String(value);
  return `{${value.entries.map(([key, item]) => `${print(key, scalar)}: ${print(item, scalar)}`).join(', ')}}`;
}

/** A value as OPA prints it in messages. */
export function printValue(value: Value): string {
  return print(value, (scalar) => (typeof scalar === 'string' ? goQuote(scalar) : scalar.text));
}

export function isJsonNumber(text: string): boolean {
  return /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/.test(text);
}

/** Rego source that evaluates to the value. Text in it stays text. */
export function printLiteral(value: Value): string {
  return print(value, (scalar) => {
    if (typeof scalar !== 'string') return isJsonNumber(scalar.text) ? scalar.text : `to_number("${scalar.text}")`;
    // OPA's scanner refuses a byte-order mark even inside a string.
    if (scalar.isWellFormed()) return JSON.stringify(scalar).replaceAll('\ufeff', '\\ufeff');
    return `base64.decode("${encodeBytes(scalar).toString('base64')}")`;
  });
}

function unquote(token: string): string {
  if (!token.includes('\\')) return token.slice(1, -1);
  return token
    .slice(1, -1)
    .replace(
      /((?:\\x..)+)|\\(?:u(....)|U(.{8})|(.))/g,
      (_escape, bytes?: string, short?: string, long?: string, letter = '') => {
        if (bytes) return decodeBytes(Buffer.from(bytes.replaceAll('\\x', ''), 'hex'));
        const code = short ?? long;
        return code ? String.fromCodePoint(parseInt(code, 16)) : unescapeLetter(letter);
      },
    );
}

/** Reads valid JSON, or a value as OPA prints it, keeping the spelling of numbers. */
export function parseValue(text: string): Value {
  const tokens = text.match(/"[^"\\]*(?:\\.[^"\\]*)*"|set\(\)|[\w.+-]+|[[\]{}:]/g) ?? [];
  let at = 0;
  const next = (): Value => {
    const token = tokens[at++];
    if (token === undefined) throw new SyntaxError('The value ends early');
    if (token[0] === '"') return unquote(token);
    if (token === 'set()') return new RegoSet([]);
    if (token === 'null' || token === 'true' || token === 'false') return JSON.parse(token) as Value;
    if (token !== '[' && token !== '{') return numberOf(token);
    const items: Value[] = [];
    const entries = new Map<Value, Value>();
    while (tokens[at] !== ']' && tokens[at] !== '}') {
      const item = next();
      if (tokens[at] === ':' && ++at) entries.set(item, next());
      else items.push(item);
    }
    at++;
    return token === '[' ? items : items.length > 0 ? new RegoSet(items) : new RegoObject([...entries]);
  };
  return next();
}
