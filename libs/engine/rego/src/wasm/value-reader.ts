import { decodeBytes, numberOf, type Numeral, RegoObject, RegoSet, type Value } from '../values/values.js';
import type { ValueWriter } from './value-writer.js';
import * as layout from './layout.js';

/** Values may share parts, so one that is small in Wasm's memory can exceed the JavaScript heap when it is read. */
const MAX_UNFOLDED_BYTES = 48 << 20;
const BYTES_PER_VALUE = 32;

export class ValueReader {
  private readonly view: DataView;
  private readonly bytes: Buffer;
  /** The module's own strings, by address. */
  private readonly constants = new Map<number, string>();
  private budget = 0;

  constructor(
    memory: ArrayBuffer,
    private readonly written: Pick<ValueWriter, 'spellings' | 'strings'>,
  ) {
    this.view = new DataView(memory);
    this.bytes = Buffer.from(memory);
  }

  /** Throws a RangeError on a value that is too large. */
  read(address: number): Value {
    this.budget = MAX_UNFOLDED_BYTES;
    return this.value(address);
  }

  cString(address: number): string {
    return this.bytes.toString('utf8', address, this.bytes.indexOf(0, address));
  }

  /**
   * The caller may pass any number, so this accepts only what is safe to read even if it merely looks like a constant.
   */
  isConstant(address: number): boolean {
    const type = this.bytes[address];
    return (
      type === layout.INTERNED_BOOLEAN ||
      (type === layout.INTERNED_STRING && this.word(address + layout.STRING_LENGTH) >>> 16 === 0)
    );
  }

  isScalar(address: number): boolean {
    const type = this.bytes[address] ?? 0;
    return type < layout.ARRAY || type > layout.SET;
  }

  sizeOf(table: number): number {
    return this.word(table + layout.TABLE_SIZE);
  }

  /** The addresses of an object's or a set's bucket entries, in hash order. Each starts with its key. */
  entriesOf(table: number): number[] {
    const link = this.bytes[table] === layout.SET ? 4 : 8;
    const entries: number[] = [];
    const buckets = this.word(table + 4);
    for (let bucket = this.word(table + 8) - 1; bucket >= 0; bucket--) {
      for (let entry = this.word(buckets + 4 * bucket); entry; entry = this.word(entry + link)) entries.push(entry);
    }
    return entries;
  }

  word(address: number): number {
    return this.view.getInt32(address, true);
  }

  private spend(size: number): void {
    if ((this.budget -= size) < 0) throw new RangeError('value too large');
  }

  private text(start: number, length: number): string {
    this.spend(length);
    let text = '';
    // For short strings this loop is faster than Buffer's decoder.
    for (let byte; length <= 12 && text.length < length && (byte = this.bytes[start + text.length] ?? 0) < 0x80;)
      text += String.fromCharCode(byte);
    return text.length === length ? text : decodeBytes(this.bytes, start, start + length);
  }

  private string(address: number): string {
    const start = this.word(address + 8);
    const length = this.word(address + layout.STRING_LENGTH);
    if (this.bytes[address] === layout.INTERNED_STRING) {
      if (!this.constants.has(address)) this.constants.set(address, this.text(start, length));
      this.spend(length);
      return this.constants.get(address) ?? '';
    }
    const known =
      start === address + layout.HOST_TEXT
        ? this.written.strings[this.word(address + layout.HOST_STRING_INDEX)]
        : undefined;
    if (known === undefined) return this.text(start, length);
    this.spend(length);
    return known;
  }

  private number(address: number): number | Numeral {
    const spelling = this.written.spellings.size > 0 && this.written.spellings.get(address);
    if (spelling) return spelling;
    const [low, high] = [this.word(address + 8), this.word(address + 12)];
    if (this.bytes[address + 1] === layout.TEXT_FORM) return numberOf(this.text(low, high));
    return high === low >> 31 ? low : numberOf(String(this.view.getBigInt64(address + 8, true)));
  }

  private value(address: number): Value {
    this.spend(BYTES_PER_VALUE);
    switch (this.bytes[address]) {
      case layout.STRING:
      case layout.INTERNED_STRING:
        return this.string(address);
      case layout.NUMBER:
        return this.number(address);
      case layout.BOOLEAN:
      case layout.INTERNED_BOOLEAN:
        return this.bytes[address + 1] !== 0;
      case layout.ARRAY: {
        const items: Value[] = [];
        const pairs = this.word(address + 4);
        for (let at = 0; at < this.word(address + 8); at++) items.push(this.value(this.word(pairs + 8 * at + 4)));
        return items;
      }
      case layout.OBJECT:
        return new RegoObject(
          this.entriesOf(address).map((entry) => [this.value(this.word(entry)), this.value(this.word(entry + 4))]),
        );
      case layout.SET:
        return new RegoSet(this.entriesOf(address).map((entry) => this.value(this.word(entry))));
      default:
        return null;
    }
  }
}
