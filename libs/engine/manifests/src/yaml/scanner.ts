import * as Char from './characters.js';
import { resolvePlain } from './scalars.js';

const ESCAPES = new Map(
  Object.entries({ 0: '\0', a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r', e: '\x1b' }).concat(
    Object.entries({ N: '\x85', _: '\xa0', L: '\u2028', P: '\u2029' }),
    [...' \t"\'/\\'].map((same) => [same, same]),
  ),
);
const HEX_DIGITS: Record<string, number> = { x: 2, u: 4, U: 8 };

const KEY_CACHE = new Array<string | undefined>(4096).fill(undefined);
const MAX_CACHED_KEY_LENGTH = 64;

export class YamlError extends Error {
  constructor(
    readonly offset: number,
    message: string,
    readonly fix?: string,
    readonly code = 'invalid-yaml',
  ) {
    super(message);
  }
}

function isFlowIndicator(c: number): boolean {
  return (
    c === Char.COMMA || c === Char.OPEN_LIST || c === Char.CLOSE_LIST || c === Char.OPEN_MAP || c === Char.CLOSE_MAP
  );
}

/** Reads the tokens of one document, whose lines all end in LF, the last one too. */
export class Scanner {
  protected pos = 0;
  protected lineStart = 0;
  /** The offset of the latest token that was the first on its line. */
  protected firstOnLine = 0;
  protected readonly end: number;

  constructor(protected readonly text: string) {
    this.end = text.length;
  }

  protected fail(message: string, fix?: string, offset = this.pos): never {
    throw new YamlError(Math.min(offset, this.end - 1), message, fix);
  }

  /** The character at the cursor, or 0 at the end. */
  protected peek(): number {
    return this.pos < this.end ? this.text.charCodeAt(this.pos) : 0;
  }

  /** Whether the cursor is at `indicator` with a blank after it. */
  protected at(indicator: number): boolean {
    return this.peek() === indicator && this.text.charCodeAt(this.pos + 1) <= Char.SPACE;
  }

  protected skipBlanks(): number {
    let c = this.peek();
    while (c === Char.SPACE || c === Char.TAB) c = this.text.charCodeAt(++this.pos);
    return c;
  }

  /** Moves to the next token and returns its first character, or 0 at the end. */
  protected skip(inFlow: boolean): number {
    const { text, end } = this;
    let pos = this.pos;
    let first = pos === this.firstOnLine;
    let tab = -1;
    let c = 0;
    for (; pos < end; pos++) {
      c = text.charCodeAt(pos);
      if (c === Char.SPACE) continue;
      if (c === Char.LF) {
        this.lineStart = pos + 1;
        first = true;
        tab = -1;
      } else if (c === Char.HASH) pos = text.indexOf('\n', pos) - 1;
      else if (c === Char.TAB) tab = pos;
      else break;
    }
    this.pos = pos;
    if (first) this.firstOnLine = pos;
    if (pos >= end) return 0;
    if (first && tab >= 0 && !inFlow) this.fail('a tab cannot indent YAML', 'indent with spaces', tab);
    return c;
  }

  /** The name of an anchor, alias or tag, with the cursor at its indicator. */
  protected word(pattern: RegExp): string {
    pattern.lastIndex = this.pos;
    const word = pattern.exec(this.text)?.[0];
    if (!word) this.fail(`a value cannot start with "${this.text[this.pos]}"`, 'put it in quotes');
    this.pos += word.length;
    return word;
  }

  /**
   * The fast path for a key of only letters, directly followed by its colon; undefined for any other. Such keys repeat,
   * and V8 stores a property much faster under a string that it has already used as a property name.
   */
  protected cachedKey(): string | undefined {
    const { text, pos: start } = this;
    let pos = start;
    let hash = 0;
    let c = text.charCodeAt(pos);
    for (; (c | 32) >= 97 && (c | 32) <= 122; c = text.charCodeAt(++pos)) hash = (Math.imul(hash, 31) + c) | 0;
    if (c !== Char.COLON || text.charCodeAt(pos + 1) > Char.SPACE) return undefined;
    const slot = hash & (KEY_CACHE.length - 1);
    let key = KEY_CACHE[slot];
    if (key === undefined || key.length !== pos - start || !text.startsWith(key, start)) {
      key = text.slice(start, pos);
      if (key.length > MAX_CACHED_KEY_LENGTH || resolvePlain(key) !== key) return undefined;
      // The key is copied, because a slice would keep its whole document in memory.
      KEY_CACHE[slot] = key = [...key].join('');
    }
    this.pos = pos;
    return key;
  }

  private plainLine(inFlow: boolean): string {
    const { text } = this;
    const start = this.pos;
    let pos = start;
    for (; ; pos++) {
      const c = text.charCodeAt(pos);
      if (c > Char.COLON && !inFlow) continue;
      if (c === Char.LF || (c === Char.COLON && text.charCodeAt(pos + 1) <= Char.SPACE)) break;
      if ((c === Char.HASH && text.charCodeAt(pos - 1) <= Char.SPACE) || (inFlow && isFlowIndicator(c))) break;
    }
    this.pos = pos;
    while (pos > start && text.charCodeAt(pos - 1) <= Char.SPACE) pos--;
    return text.slice(start, pos);
  }

  /** Passes line ends and indentation, and returns how many lines ended. */
  private skipBreaks(): number {
    const { text, end } = this;
    let breaks = 0;
    let pos = this.pos;
    for (; pos < end; pos++) {
      const c = text.charCodeAt(pos);
      if (c === Char.LF) {
        breaks++;
        this.lineStart = pos + 1;
      } else if (c !== Char.SPACE && c !== Char.TAB) break;
    }
    this.pos = pos;
    return breaks;
  }

  /** Moves to the next line's token if that plainly belongs to an outer collection, which saves scanning twice. */
  private enterOuterLine(indent: number): boolean {
    const { text } = this;
    const line = this.pos + 1;
    if (line >= this.end || text.charCodeAt(this.pos) !== Char.LF) return false;
    let pos = line;
    let c = text.charCodeAt(pos);
    while (c === Char.SPACE) c = text.charCodeAt(++pos);
    if (pos - line > indent || c < Char.SPACE || c === Char.COLON) return false;
    this.lineStart = line;
    this.pos = this.firstOnLine = pos;
    return true;
  }

  /** An unquoted scalar, which goes on over the lines that are indented beyond `indent`. */
  protected plain(indent: number, inFlow: boolean): string {
    let value = this.plainLine(inFlow);
    if (!inFlow && this.enterOuterLine(indent)) return value;
    while (this.text.charCodeAt(this.pos) === Char.LF) {
      const { pos, lineStart } = this;
      const breaks = this.skipBreaks();
      const ended = this.pos >= this.end || (!inFlow && this.pos - this.lineStart <= indent);
      const more =
        ended || (!inFlow && this.text.charCodeAt(this.lineStart) === Char.TAB) ? '' : this.plainLine(inFlow);
      if (more === '') {
        this.pos = pos;
        this.lineStart = lineStart;
        break;
      }
      value += (breaks === 1 ? ' ' : '\n'.repeat(breaks - 1)) + more;
    }
    return value;
  }

  protected quoted(quote: number): string {
    const { text, end } = this;
    const opening = this.pos;
    let value = '';
    let from = opening + 1;
    for (let pos = from; pos < end; pos++) {
      const c = text.charCodeAt(pos);
      if (c === quote) {
        value += text.slice(from, pos);
        this.pos = pos + 1;
        if (quote === Char.DOUBLE_QUOTE || text.charCodeAt(pos + 1) !== quote) return value;
        from = ++pos;
      } else if (c === Char.LF || (c === Char.BACKSLASH && quote === Char.DOUBLE_QUOTE)) {
        let stop = pos;
        while (c === Char.LF && stop > from && text.charCodeAt(stop - 1) <= Char.SPACE) stop--;
        this.pos = pos;
        value += text.slice(from, stop) + (c === Char.LF ? '\n'.repeat(this.skipBreaks() - 1) || ' ' : this.escape());
        from = this.pos;
        pos = from - 1;
      }
    }
    return this.fail('this quote is never closed', `add the closing ${text[opening]}`, opening);
  }

  private escape(): string {
    const start = this.pos++;
    const letter = this.text.charAt(this.pos);
    if (letter === '\n') return '\n'.repeat(this.skipBreaks() - 1);
    const size = HEX_DIGITS[letter] ?? 0;
    const digits = this.text.slice(start + 2, start + 2 + size);
    this.pos += 1 + size;
    const code = /^[\da-fA-F]+$/.test(digits) ? parseInt(digits, 16) : Infinity;
    const value = code <= 0x10ffff ? String.fromCodePoint(code) : ESCAPES.get(letter);
    return value ?? this.fail(`unknown escape "\\${letter}"`, 'double the backslash, or use single quotes', start);
  }

  /** A `|` or `>` scalar inside a collection that is indented by `parent`. */
  protected block(parent: number): string {
    const { text, end } = this;
    const header = this.word(/[|>](?:[-+][1-9]?|[1-9][-+]?)?/y);
    const next = this.skipBlanks();
    if (next !== Char.LF && next !== Char.HASH)
      this.fail(`unexpected text after "${header}"`, 'put the value in quotes');
    const given = Number(/\d/.exec(header)?.[0] ?? 0);
    let indent = given && Math.max(parent, 0) + given;
    let deepestBlank = 0;
    let value = '';
    let breaks = 0;
    let foldable = false;
    let line = text.indexOf('\n', this.pos) + 1;
    while (line < end) {
      let pos = line;
      while (text.charCodeAt(pos) === Char.SPACE && (indent === 0 || pos - line < indent)) pos++;
      const c = text.charCodeAt(pos);
      if (c === Char.LF) {
        deepestBlank = Math.max(deepestBlank, pos - line);
        breaks++;
        line = pos + 1;
        continue;
      }
      indent ||= Math.max(pos - line, deepestBlank, parent + 1, 1);
      if (pos - line < indent) break;
      const folds = header[0] === '>' && c !== Char.SPACE && c !== Char.TAB;
      line = text.indexOf('\n', pos) + 1;
      value += (foldable && folds ? '\n'.repeat(breaks - 1) || ' ' : '\n'.repeat(breaks)) + text.slice(pos, line - 1);
      foldable = folds;
      breaks = 1;
    }
    this.pos = this.lineStart = this.firstOnLine = line;
    if (header.includes('+')) return value + '\n'.repeat(breaks);
    return header.includes('-') || value === '' ? value : `${value}\n`;
  }
}
