import { goFloatText } from '../values/go-format.js';
import { isJsonNumber } from '../values/value-text.js';
import { encodeBytes, Numeral, RegoObject, RegoSet, type Value } from '../values/values.js';
import * as layout from './layout.js';

const CHUNK = 4096;
const NO_INDEX = 0x3fffffff;
const SMALL_INTEGERS = 256;
const KEY_POOL = 256 << 10;
const MAX_POOLED_KEY = 80;

/** An upper bound on the memory that writing the JSON takes. */
export function writtenSizeOf(json: unknown): number {
  if (typeof json === 'string') return 28 + Buffer.byteLength(json);
  let size = 64;
  if (typeof json !== 'object' || json === null) return size;
  for (const [key, item] of Object.entries(json)) size += 32 + writtenSizeOf(key) + writtenSizeOf(item);
  return size;
}

/** A state of the heap to return to. */
export interface Mark {
  address: number;
  strings: number;
}

export class ValueWriter {
  /** The strings that were written, so that reading them back needs no decoding. */
  readonly strings: string[] = [];
  /** The original spelling, by address, of the numbers that the runtime holds in a normalised form. */
  readonly spellings = new Map<number, Numeral>();
  private readonly bytes: Buffer;
  private readonly words: Int32Array;
  /** Field names are written once and kept, as the module's own constants are. */
  private readonly keys = new Map<string, number>();
  private readonly constants: { null: number; true: number; false: number; integers: number };
  private pool: number;
  private readonly poolEnd: number;
  private stringCount = 0;
  private cursor = 0;
  private end = 0;
  private asFloats = false;

  constructor(
    memory: ArrayBuffer,
    private readonly runtime: layout.OpaExports,
  ) {
    this.bytes = Buffer.from(memory);
    this.words = new Int32Array(memory);
    const scalar = (header: number): number => {
      const address = this.allocate(4);
      this.words[address >> 2] = header;
      return address;
    };
    const integers = this.allocate(24 * SMALL_INTEGERS);
    for (let value = 0; value < SMALL_INTEGERS; value++) this.placeInteger(integers + 24 * value, value);
    const boolean = layout.INTERNED_BOOLEAN;
    this.constants = { null: scalar(layout.NULL), true: scalar(boolean | 0x100), false: scalar(boolean), integers };
    this.pool = this.allocate(KEY_POOL);
    this.poolEnd = this.pool + KEY_POOL;
  }

  mark(): Mark {
    return { address: this.runtime.opa_heap_ptr_get(), strings: this.stringCount };
  }

  /** Frees everything that came after the mark. */
  rewind({ address, strings }: Mark): void {
    this.stringCount = strings;
    this.runtime.opa_heap_ptr_set(address);
    this.cursor = this.end = 0;
    if (this.spellings.size === 0) return;
    for (const number of this.spellings.keys()) if (number >= address) this.spellings.delete(number);
  }

  /** Gatekeeper passes a review through float64, so that a policy prints 1000000 in it as 1e+06. */
  json(json: unknown, numbers: 'exact' | 'float64' = 'exact'): number {
    this.asFloats = numbers === 'float64';
    return this.anyJson(json);
  }

  value(value: Value): number {
    if (typeof value !== 'object') return this.json(value);
    if (value instanceof Numeral) return this.numeral(value);
    if (Array.isArray(value)) return this.array(value, (item) => this.value(item));
    if (!(value instanceof RegoSet || value instanceof RegoObject)) return this.json(value);
    const entries = value instanceof RegoSet ? value.members.map((member) => [member] as const) : value.entries;
    const table = this.table(value instanceof RegoSet ? layout.SET : layout.OBJECT, entries.length);
    for (const [key, item] of entries) {
      const address = this.value(key);
      this.insert(table, address, this.runtime.opa_value_hash(address), item === undefined ? 0 : this.value(item));
    }
    return table;
  }

  /** An object of values that are written already. */
  record(fields: Record<string, number>): number {
    const table = this.table(layout.OBJECT, 2);
    for (const name in fields) this.insertField(table, name, fields[name] ?? 0);
    return table;
  }

  private allocate(bytes: number): number {
    const size = (bytes + 3) & ~3;
    if (this.cursor + size > this.end) {
      const room = Math.max(size, CHUNK);
      this.cursor = (this.runtime.opa_malloc(room + 4) + 3) & ~3;
      this.end = this.cursor + room;
    }
    return (this.cursor += size) - size;
  }

  private anyJson(json: unknown): number {
    switch (typeof json) {
      case 'string':
        return this.string(json);
      case 'number':
        return this.number(json);
      case 'boolean':
        return json ? this.constants.true : this.constants.false;
      default: {
        if (json === null || json === undefined) return this.constants.null;
        if (Array.isArray(json)) return this.array(json, (item) => this.anyJson(item));
        const fields = json as Record<string, unknown>;
        const table = this.table(layout.OBJECT, Object.keys(fields).length);
        for (const name in fields) {
          const item = fields[name];
          if (item !== undefined) this.insertField(table, name, this.anyJson(item));
        }
        return table;
      }
    }
  }

  private string(text: string): number {
    const address = this.allocate(layout.HOST_TEXT + text.length);
    if (this.placeAscii(address, text)) {
      this.words[(address + layout.HOST_STRING_INDEX) >> 2] = this.stringCount;
      this.strings[this.stringCount++] = text;
      return address;
    }
    const encoded = encodeBytes(text);
    const start = this.allocate(encoded.length);
    this.bytes.set(encoded, start);
    this.words[(address >> 2) + 1] = encoded.length;
    this.words[(address >> 2) + 2] = start;
    return address;
  }

  /** Writes a string's header with the text behind it. False if the text is not ASCII. */
  private placeAscii(address: number, text: string): boolean {
    const { bytes, words } = this;
    const start = address + layout.HOST_TEXT;
    words[address >> 2] = layout.STRING;
    words[(address >> 2) + 1] = text.length;
    words[(address >> 2) + 2] = start;
    words[(address + layout.HOST_STRING_INDEX) >> 2] = NO_INDEX;
    if (text.length > 128) return Buffer.byteLength(text) === text.length && bytes.write(text, start, 'latin1') > 0;
    let seen = 0;
    for (let at = 0; at < text.length; at++) seen |= bytes[start + at] = text.charCodeAt(at);
    return seen < 0x80;
  }

  private placeInteger(address: number, value: number): number {
    this.words[address >> 2] = layout.NUMBER | (layout.INTEGER_FORM << 8);
    this.words[(address >> 2) + 2] = value | 0;
    this.words[(address >> 2) + 3] = Math.floor(value / 2 ** 32);
    return address;
  }

  private integer(value: number): number {
    const isSmall = value >= 0 && value < SMALL_INTEGERS;
    return isSmall ? this.constants.integers + 24 * value : this.placeInteger(this.allocate(24), value);
  }

  private number(value: number): number {
    if (!Number.isFinite(value)) return this.constants.null;
    if (Number.isSafeInteger(value) && !(this.asFloats && Math.abs(value) >= 1e6)) return this.integer(value);
    return this.numeral(new Numeral(this.asFloats ? goFloatText(value.toExponential()) : String(value)));
  }

  private numeral(numeral: Numeral): number {
    const { text } = numeral;
    const value = Number(text);
    const address = this.allocate(24);
    const isExact = text.replace(/e.*|\D/gi, '').replace(/0+$/, '').length < 16;
    const isWhole = Number.isSafeInteger(value) && isExact && (value !== 0 || !/[1-9]/.test(text));
    if (isWhole || !isJsonNumber(text)) this.spellings.set(address, numeral);
    if (isWhole) return this.placeInteger(address, value);
    const plain = isJsonNumber(text) ? text : String(value);
    this.words.set(
      [layout.NUMBER | (layout.TEXT_FORM << 8), 0, this.string(plain) + layout.HOST_TEXT, plain.length, 0],
      address >> 2,
    );
    return address;
  }

  private array<Item>(items: Item[], write: (item: Item) => number): number {
    const { words } = this;
    const address = this.allocate(16 + 8 * items.length);
    const at = address >> 2;
    words[at] = layout.ARRAY;
    words[at + 1] = address + 16;
    words[at + 2] = words[at + 3] = items.length;
    for (let index = 0; index < items.length; index++) {
      words[at + 4 + 2 * index] = this.integer(index);
      words[at + 5 + 2 * index] = write(items[index] as Item);
    }
    return address;
  }

  private table(type: number, capacity: number): number {
    const { words } = this;
    const buckets = 2 << (31 - Math.clz32(capacity | 1));
    const address = this.allocate(layout.HOST_BUCKETS + 4 * buckets);
    const at = address >> 2;
    words[at] = type;
    words[at + 1] = address + layout.HOST_BUCKETS;
    words[at + 2] = buckets;
    for (let word = at + 3; word < at + 5 + buckets; word++) words[word] = 0;
    return address;
  }

  /** The key must be new to the table. A set's member has the value 0. */
  private insert(table: number, key: number, hash: number, value: number): void {
    const { words } = this;
    const at = table >> 2;
    const bucket = at + 5 + (hash & ((words[at + 2] ?? 0) - 1));
    const entry = this.allocate(12);
    const next = words[bucket] ?? 0;
    words[entry >> 2] = key;
    words[(entry >> 2) + 1] = value || next;
    words[(entry >> 2) + 2] = next;
    words[bucket] = entry;
    words[at + 3] = (words[at + 3] ?? 0) + 1;
  }

  private insertField(table: number, name: string, value: number): void {
    const pooled = this.keys.get(name) ?? this.poolKey(name);
    const key = pooled ?? this.string(name);
    this.insert(
      table,
      key,
      pooled ? (this.words[(key + layout.HOST_NAME_HASH) >> 2] ?? 0) : this.runtime.opa_value_hash(key),
      value,
    );
  }

  private poolKey(name: string): number | undefined {
    const key = this.pool;
    const end = (key + layout.HOST_TEXT + name.length + 3) & ~3;
    if (name.length > MAX_POOLED_KEY || end > this.poolEnd || !this.placeAscii(key, name)) return undefined;
    this.words[(key + layout.HOST_NAME_HASH) >> 2] = this.runtime.opa_value_hash(key);
    this.bytes.set([layout.INTERNED_STRING, layout.HOST_NAME], key);
    this.pool = end;
    // A copy, since a name cut from a document would keep all of its text alive.
    this.keys.set(this.bytes.toString('latin1', key + layout.HOST_TEXT, key + layout.HOST_TEXT + name.length), key);
    return key;
  }
}
