import { isRecord } from '@gatehouse/base';
import { INPUT_LIMITS } from '../values/limits.js';
import { type Fields, setField } from '../values/values.js';
import { resolvePlain, resolveTagged } from './scalars.js';
import { Scanner, YamlError } from './scanner.js';
import * as Char from './characters.js';

const BYTES_PER_VALUE = 8;

/** Called with the offset at which each field and list item starts. */
export type OffsetObserver = (container: object, key: string | number, offset: number) => void;

/** How many more bytes the aliases of one input may expand to. */
export interface AliasBudget {
  left: number;
}

interface NodeProperties {
  anchor?: string;
  tag?: string;
}

/**
 * Reads one document in one pass, as kubectl does. YAML 1.2 libraries refuse files that it accepts (a closing bracket
 * under its key, a quoted string that goes on unindented), and let a merge key lose to the keys before it.
 */
export class YamlParser extends Scanner {
  private depth = 0;
  private anchors?: Map<string, unknown>;

  constructor(
    text: string,
    private readonly budget: AliasBudget,
    private readonly observe?: OffsetObserver,
  ) {
    super(text);
  }

  /** Each top-level value with its offset. There are several only when JSON objects follow one another. */
  *values(): Generator<[unknown, number]> {
    for (let c = this.skip(this.text.trimStart()[0] === '{'); c !== 0;) {
      const start = this.pos;
      const json = c === Char.OPEN_MAP;
      const value = json ? this.inline(-1, true) : this.node(-1, true, false);
      c = this.skip(json);
      if (c !== 0 && !json) this.unexpected();
      yield [value, start];
    }
  }

  private unexpected(): never {
    if (this.at(Char.COLON))
      this.fail('unexpected ":"', 'check the indentation, or put a value that holds ": " in quotes');
    if (this.pos === this.firstOnLine)
      this.fail('this line is not aligned with those before it', 'fix its indentation');
    return this.fail('unexpected text after a value', 'put the whole value in quotes');
  }

  private enter(): void {
    if (++this.depth <= INPUT_LIMITS.depth) return;
    const message = `values are nested deeper than the limit of ${INPUT_LIMITS.depth} levels`;
    throw new YamlError(this.pos, message, 'flatten the document', 'input-too-deep');
  }

  /** The value after `key:` or `-` in a collection indented by `parent`. `compact` lets a collection start on this line. */
  private node(parent: number, compact: boolean, underKey: boolean, given?: NodeProperties): unknown {
    let c = this.skip(false);
    const start = this.pos;
    const line = this.lineStart;
    const column = start - line;
    const first = start === this.firstOnLine;
    const dash = c === Char.DASH && this.at(Char.DASH);
    const mayAlign = (dash && underKey) || c === Char.PIPE || c === Char.GREATER;
    if (c === 0 || (first && column <= parent && !(mayAlign && column === parent))) {
      return given ? this.withAnchor(given, this.scalar('', given.tag)) : null;
    }
    if (dash || (c === Char.QUESTION && this.at(Char.QUESTION))) {
      if (!first && !compact) this.fail(`unexpected "${this.text[start]}"`, 'start a new line, or quote the value');
      return this.withAnchor(given, dash ? this.sequence(column) : this.mapping(column));
    }
    const key = first || compact ? this.cachedKey() : undefined;
    if (key !== undefined) return this.withAnchor(given, this.mapping(column, key));
    const own = c === Char.AMPERSAND || c === Char.BANG ? this.properties() : undefined;
    if (own) {
      c = this.skipBlanks();
      if (c === Char.LF || c === Char.HASH) {
        if (given?.anchor && own.anchor) this.fail('a value has two anchors', 'remove one');
        if (given?.tag && own.tag) this.fail('a value has two tags', 'remove one');
        return this.node(parent, false, underKey, { ...given, ...own });
      }
    }
    const tag = own?.tag ?? given?.tag;
    if (c === Char.PIPE || c === Char.GREATER) {
      const text = this.block(parent);
      return this.withAnchor(given, this.withAnchor(own, tag ? this.scalar(text, tag) : text));
    }
    const value = this.withAnchor(own, this.inline(parent, false, tag));
    if (this.skipBlanks() !== Char.COLON || !this.at(Char.COLON)) return this.withAnchor(given, value);
    if (this.lineStart !== line || (!first && !compact)) this.unexpected();
    return this.withAnchor(given, this.mapping(column, this.keyOf(value, start)));
  }

  private sequence(column: number): unknown[] {
    this.enter();
    const items: unknown[] = [];
    do {
      this.observe?.(items, items.length, this.pos);
      this.pos++;
      items.push(this.node(column, true, false));
    } while (this.nextEntry(column) && this.at(Char.DASH));
    this.depth--;
    return items;
  }

  private mapping(column: number, firstKey?: string): Fields {
    this.enter();
    const fields: Fields = {};
    let key = firstKey;
    do {
      const start = this.lineStart + column;
      if (key === undefined && this.at(Char.QUESTION)) {
        this.pos++;
        key = this.keyOf(this.node(column, true, true), start);
        const valued = this.nextEntry(column) && this.at(Char.COLON);
        if (valued) this.pos++;
        this.put(fields, key, valued ? this.node(column, true, true) : null, start);
      } else {
        key ??= this.cachedKey() ?? this.key(column);
        this.pos++;
        this.put(fields, key, this.node(column, false, true), start);
      }
      key = undefined;
    } while (this.nextEntry(column));
    this.depth--;
    return fields;
  }

  private nextEntry(column: number): boolean {
    if (this.skip(false) === 0) return false;
    const found = this.pos - this.lineStart;
    if (this.pos !== this.firstOnLine || found > column) this.unexpected();
    return found === column;
  }

  private key(column: number): string {
    const { pos, lineStart } = this;
    if (this.at(Char.DASH)) this.fail('a list item cannot stand among keys', 'fix its indentation');
    const key = this.inlineWithProperties(column, false);
    if (this.skipBlanks() !== Char.COLON || !this.at(Char.COLON) || this.lineStart !== lineStart) {
      this.fail('expected "key: value"', 'add the colon and a space, or fix the indentation', pos);
    }
    return this.keyOf(key, pos);
  }

  private keyOf(value: unknown, offset: number): string {
    if (typeof value === 'string') return value;
    if (typeof value !== 'object') return String(value);
    if (this.text[offset] === '{') this.fail('"{{" looks like an unrendered template', 'render or quote it', offset);
    return this.fail('a key must be a string, a number or a boolean', 'put it in quotes', offset);
  }

  private put(fields: Fields, key: string, value: unknown, offset: number): void {
    if (key !== '<<' || this.text[offset] !== '<') {
      this.observe?.(fields, key, offset);
      return setField(fields, key, value);
    }
    for (const merged of Array.isArray(value) ? value.toReversed() : [value]) {
      if (!isRecord(merged)) this.fail('"<<" merges only mappings', 'give it an alias of a mapping', offset);
      for (const name of Object.keys(merged)) setField(fields, name, merged[name]);
    }
  }

  private properties(): NodeProperties {
    const found: NodeProperties = {};
    for (let c = this.peek(); ; c = this.skipBlanks()) {
      if (c === Char.AMPERSAND && !found.anchor) found.anchor = this.word(/&[\w-]+/y).slice(1);
      else if (c === Char.BANG && !found.tag) found.tag = this.word(/!<[^>\s]*>|![^\s,[\]{}]*/y);
      else return found;
    }
  }

  private withAnchor<T>(properties: NodeProperties | undefined, value: T): T {
    if (properties?.anchor) (this.anchors ??= new Map()).set(properties.anchor, value);
    return value;
  }

  /** An inline value with the anchor and tag that it may have. */
  private inlineWithProperties(indent: number, inFlow: boolean): unknown {
    const c = this.peek();
    if (c !== Char.AMPERSAND && c !== Char.BANG) return this.inline(indent, inFlow);
    const properties = this.properties();
    if (inFlow) this.skip(true);
    return this.withAnchor(properties, this.inline(indent, inFlow, properties.tag));
  }

  private inline(indent: number, inFlow: boolean, tag?: string): unknown {
    const c = this.peek();
    if (c === Char.DOUBLE_QUOTE || c === Char.SINGLE_QUOTE)
      return tag ? this.scalar(this.quoted(c), tag) : this.quoted(c);
    if (c === Char.OPEN_MAP || c === Char.OPEN_LIST) return this.flow(c);
    if (c === Char.STAR) return this.alias();
    const closing = c === Char.COMMA || c === Char.CLOSE_LIST || c === Char.CLOSE_MAP;
    if (
      c === Char.AT ||
      c === Char.BACKTICK ||
      c === Char.PERCENT ||
      c === Char.PIPE ||
      c === Char.GREATER ||
      (closing && !inFlow)
    ) {
      this.fail(`a value cannot start with "${this.text[this.pos]}"`, 'put it in quotes');
    }
    return this.scalar(c === 0 ? '' : this.plain(indent, inFlow), tag);
  }

  private scalar(text: string, tag: string | undefined): unknown {
    const value = tag ? resolveTagged(tag, text) : resolvePlain(text);
    if (value === undefined) this.fail(`"${text}" is no ${tag}`, 'remove the tag');
    if (typeof value === 'number' && !Number.isFinite(value)) this.fail(`JSON cannot hold ${text}`, 'put it in quotes');
    return value;
  }

  private flow(open: number): unknown {
    this.enter();
    const opening = this.pos++;
    const close = open === Char.OPEN_MAP ? Char.CLOSE_MAP : Char.CLOSE_LIST;
    const result: Fields | unknown[] = open === Char.OPEN_MAP ? {} : [];
    let c = this.skip(true);
    while (c !== close) {
      if (c === 0) this.fail(`this "${this.text[opening]}" is never closed`, 'is the file cut short?', opening);
      if (c === Char.COMMA || c === Char.CLOSE_MAP || c === Char.CLOSE_LIST)
        this.fail(`unexpected "${this.text[this.pos]}"`);
      this.flowEntry(result);
      c = this.skip(true);
      if (c === Char.COMMA) {
        this.pos++;
        c = this.skip(true);
      } else if (c !== close && c !== 0) this.fail(`expected "," or "${String.fromCharCode(close)}"`);
    }
    this.pos++;
    this.depth--;
    return result;
  }

  private flowEntry(into: Fields | unknown[]): void {
    const explicit = this.peek() === Char.QUESTION;
    if (explicit) {
      this.pos++;
      this.skip(true);
    }
    const start = this.pos;
    const first = this.inlineWithProperties(-1, true);
    const paired = this.skip(true) === Char.COLON;
    if (paired) {
      this.pos++;
      this.skip(true);
    }
    const second = paired ? this.inlineWithProperties(-1, true) : null;
    if (!Array.isArray(into)) return this.put(into, this.keyOf(first, start), second, start);
    this.observe?.(into, into.length, start);
    if (!paired && !explicit) return void into.push(first);
    const pair: Fields = {};
    this.put(pair, this.keyOf(first, start), second, start);
    into.push(pair);
  }

  private alias(): unknown {
    const start = this.pos;
    const name = this.word(/\*[\w-]+/y).slice(1);
    if (!this.anchors?.has(name)) this.fail(`no anchor "${name}" ends before this alias`, 'quote a pattern', start);
    return this.copy(this.anchors.get(name));
  }

  private copy(value: unknown): unknown {
    this.budget.left -= BYTES_PER_VALUE + (typeof value === 'string' ? value.length : 0);
    if (this.budget.left < 0) {
      throw new YamlError(this.pos, 'aliases expand the input beyond the limit', 'use fewer aliases', 'alias-limit');
    }
    if (typeof value !== 'object' || value === null) return value;
    this.enter();
    const copy = Array.isArray(value)
      ? value.map((item) => this.copy(item))
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [this.copy(key), this.copy(item)]));
    this.depth--;
    return copy;
  }
}
