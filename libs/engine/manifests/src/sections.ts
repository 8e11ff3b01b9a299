import { assertInputSize, InputError, toUtf8 } from '@gatehouse/base';
import { INPUT_LIMITS } from './values/limits.js';
import { CR, HASH, LF, SPACE } from './yaml/characters.js';
import { type AliasBudget, type OffsetObserver, YamlParser } from './yaml/parser.js';
import { YamlError } from './yaml/scanner.js';

export interface Position {
  line: number;
  column: number;
}

// eslint-disable-next-line no-control-regex
const CONTROL = /[\0-\x08\x0b-\x1f]/;
const SEPARATOR = Buffer.from('---');
const DIRECTIVE = /^%(?:YAML|TAG) .*/gm;
const DOCUMENT_END = /(?<=^|\n)\.\.\.(?=[ \t\n])/;

/** The text between two `---` or `...` lines. Line numbers are computed only when a position is needed. */
export class Section {
  private lineStarts?: number[];

  constructor(
    readonly text: string,
    private readonly file: string,
    private readonly budget: AliasBudget,
    private readonly firstLine: () => number,
  ) {}

  positionOf(offset: number): Position {
    const starts = (this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)]);
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: this.firstLine() + low, column: offset - (starts[low] ?? 0) + 1 };
  }

  error(offset: number, code: string, message: string, fix?: string): InputError {
    return InputError.of({ code, file: this.file, ...this.positionOf(offset), message, fix });
  }

  /** Suggests a fix when an error comes from pasted text: a Markdown fence or a non-breaking space. */
  private fixForPasting(offset: number): string | undefined {
    if (this.text.startsWith('```', offset)) return 'remove the Markdown fence';
    const space = this.text.lastIndexOf('\u00a0', this.text.indexOf('\n', offset));
    const line = space < 0 ? -1 : this.positionOf(space).line;
    return line >= this.positionOf(offset).line - 1 ? `replace the non-breaking space on line ${line}` : undefined;
  }

  *values(observe?: OffsetObserver): Generator<[unknown, number]> {
    const control = this.text.search(CONTROL);
    if (control >= 0) throw this.error(control, 'invalid-yaml', 'a control character is not allowed here', 'remove it');
    try {
      yield* new YamlParser(this.text, this.budget, observe).values();
    } catch (error) {
      if (!(error instanceof YamlError)) throw error;
      throw this.error(error.offset, error.code, error.message, this.fixForPasting(error.offset) ?? error.fix);
    }
  }
}

/** Converts line ends to LF and blanks out directives, without changing any line's number. */
function normalize(raw: string): string {
  // Files that were joined with `cat` keep a byte-order mark each.
  let text = raw.includes('\r') ? raw.replace(/\r\n?/g, '\n') : raw;
  if (text.includes('\ufeff')) text = text.replace(/^\ufeff/gm, '');
  if (text[0] === '%' || text.includes('\n%')) text = text.replace(DIRECTIVE, '');
  return text.endsWith('\n') ? text : `${text}\n`;
}

/** The offset of the next `---` that starts a line, or the end. */
function nextSeparator(bytes: Buffer, from: number): number {
  for (let at = bytes.indexOf(SEPARATOR, from); at >= 0; at = bytes.indexOf(SEPARATOR, at + SEPARATOR.length)) {
    const after = bytes[at + SEPARATOR.length] ?? 0;
    const before =
      bytes[at - 1] === 0xbf && bytes[at - 2] === 0xbb && bytes[at - 3] === 0xef ? bytes[at - 4] : bytes[at - 1];
    if ((after <= SPACE || after === HASH) && (before === undefined || before === LF || before === CR)) return at;
  }
  return bytes.length;
}

/** Splits an input into sections, decoding one at a time. */
export function* sectionsOf(input: string | Uint8Array, file: string): Generator<Section> {
  assertInputSize(input.length, file);
  const bytes = toUtf8(typeof input === 'string' ? Buffer.from(input) : input, file);
  const budget = { left: INPUT_LIMITS.aliasBytes + INPUT_LIMITS.aliasFactor * bytes.length };
  let counted = 0;
  let line = 1;
  const lineAt = (offset: number): number => {
    if (offset < counted) [counted, line] = [0, 1];
    for (; counted < offset; counted++) {
      if (bytes[counted] === LF || (bytes[counted] === CR && bytes[counted + 1] !== LF)) line++;
    }
    return line;
  };
  for (let next = 0; next < bytes.length;) {
    const start = next;
    const end = nextSeparator(bytes, start);
    next = end + SEPARATOR.length;
    let first: number | undefined;
    const text = normalize(bytes.toString('utf8', start, end));
    const pieces = text.includes('\n...') || text.startsWith('...') ? text.split(DOCUMENT_END) : [text];
    let linesBefore = 0;
    for (const piece of pieces) {
      const skipped = linesBefore;
      if (piece !== '') yield new Section(piece, file, budget, () => (first ??= lineAt(start)) + skipped);
      if (pieces.length > 1) linesBefore += piece.split('\n').length - 1;
    }
  }
}
