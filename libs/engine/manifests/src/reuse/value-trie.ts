/** Encodes the relevant parts of a JSON value as a path of tokens in a trie, so that a lookup copies nothing. */
import type { FieldUsage } from './field.js';

/** Most nodes have one child, which `token` and `next` hold without a Map. */
export class TrieNode {
  token: unknown = undefined;
  next?: TrieNode = undefined;
  others?: Map<unknown, TrieNode> = undefined;
}

/**
 * Moves down the trie a token at a time. On an unknown token it adds a node if `isInserting`, or else `at` becomes
 * undefined.
 */
export class TrieCursor {
  at: TrieNode | undefined;
  inserted = 0;

  constructor(
    root: TrieNode,
    private readonly isInserting: boolean,
  ) {
    this.at = root;
  }

  step(token: unknown): void {
    const { at } = this;
    if (at === undefined) return;
    this.at = at.token === token ? at.next : at.others?.get(token);
    if (this.at !== undefined || !this.isInserting) return;
    this.at = new TrieNode();
    this.inserted++;
    if (at.next === undefined) Object.assign(at, { next: this.at, token });
    else (at.others ??= new Map()).set(token, this.at);
  }
}

/** An array whose elements the policy checks independently, with the encoder for one element. */
export interface IndependentArray {
  elements: unknown[];
  encode: Encoder;
}

/**
 * Gives two values the same path only if all their relevant parts are equal. Given `independent`, it skips the elements
 * of the outermost arrays without `combinesElements`, and appends those arrays to that list.
 */
export type Encoder = (json: unknown, cursor: TrieCursor, independent?: IndependentArray[]) => void;

// A string, number, boolean or null is its own token.
const [ABSENT, STRING, NUMBER, ARRAY, OBJECT, END] = ['absent', 'string', 'number', 'array', 'object', 'end'].map(
  Symbol,
);

function encodeAll(json: unknown, cursor: TrieCursor): void {
  if (typeof json !== 'object' || json === null) return cursor.step(json === undefined ? ABSENT : json);
  cursor.step(Array.isArray(json) ? ARRAY : OBJECT);
  if (Array.isArray(json)) for (const element of json) encodeAll(element, cursor);
  else {
    for (const name in json) {
      cursor.step(name);
      if (cursor.at) encodeAll((json as Record<string, unknown>)[name], cursor);
    }
  }
  cursor.step(END);
}

export function compileEncoder({ named, each, readsText, readsAll, combinesElements }: FieldUsage): Encoder {
  if (readsAll) return encodeAll;
  const children = [...named].map(([name, field]) => ({
    name,
    encode: compileEncoder(field),
    isInherited: name in {},
  }));
  const encodeEach = each && compileEncoder(each);

  const encodeArray = (elements: unknown[], cursor: TrieCursor, independent?: IndependentArray[]): void => {
    cursor.step(ARRAY);
    if (!encodeEach) return;
    if (independent && !combinesElements) return void independent.push({ elements, encode: encodeEach });
    for (const element of elements) encodeEach(element, cursor, independent);
    cursor.step(END);
  };

  const encodeObject = (
    fields: Record<string, unknown>,
    cursor: TrieCursor,
    independent?: IndependentArray[],
  ): void => {
    cursor.step(OBJECT);
    for (const { name, encode, isInherited } of children) {
      const value = isInherited && !Object.hasOwn(fields, name) ? undefined : fields[name];
      if (value === undefined) cursor.step(ABSENT);
      else encode(value, cursor, independent);
    }
    if (!encodeEach) return;
    for (const name in fields) {
      cursor.step(name);
      encodeEach(fields[name], cursor, independent);
    }
    cursor.step(END);
  };

  return (json, cursor, independent) => {
    if (typeof json === 'string') cursor.step(readsText ? json : STRING);
    else if (typeof json === 'number') cursor.step(Number.isFinite(json) ? NUMBER : null);
    else if (typeof json !== 'object' || json === null) encodeAll(json, cursor);
    else if (Array.isArray(json)) encodeArray(json, cursor, independent);
    else encodeObject(json as Record<string, unknown>, cursor, independent);
  };
}
