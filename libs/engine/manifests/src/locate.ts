import { InputError, type Problem } from '@gatehouse/base';
import type { SourceFile } from './model.js';
import { itemsOf } from './read.js';
import { type Position, type Section, sectionsOf } from './sections.js';
import { type FieldPath, valueAt } from './values/values.js';

type Offsets = Map<unknown, Map<string | number, number>>;

const MAX_PROBLEMS = 100;
const BEFORE_VALUE = /(?:(?:"[^"\n]*"|'[^'\n]*'|[\w.-]+) *: *|- +)?(?:[&!]\S+ +)*(?:(\|.*\n)|(["']))?/y;

/** A top-level value or List item, with the positions of its fields in the file. */
export class LocatedValue {
  readonly value: unknown;

  constructor(
    readonly file: string,
    private readonly source: { section: Section; offsets: Offsets; root: unknown; offset: number },
    private readonly path: FieldPath,
  ) {
    this.value = valueAt(source.root, ...path);
  }

  /** The position of a field, or of its nearest ancestor that is written in the file. */
  positionOf(path: FieldPath = []): Position {
    return this.source.section.positionOf(this.offsetOf(path));
  }

  /** Maps a line and column inside a string field to the file. It is exact for `|` blocks and one-line strings. */
  positionInText(path: FieldPath, line: number, column?: number): { line: number; column?: number } {
    const { section } = this.source;
    const lines = String(valueAt(this.value, ...path)).split('\n');
    const wanted = lines[line - 1] ?? '';
    BEFORE_VALUE.lastIndex = this.offsetOf(path);
    const [, block] = BEFORE_VALUE.exec(section.text) ?? [];
    let start = BEFORE_VALUE.lastIndex;
    if (block) {
      for (let skip = Math.min(line, lines.length - 1 || 1); skip > 1; skip--)
        start = section.text.indexOf('\n', start) + 1;
      start = Math.max(start, section.text.indexOf('\n', start) - wanted.length);
    } else if (lines.length > 1 || !section.text.startsWith(wanted, start)) return this.positionOf(path);
    const place = section.positionOf(start);
    return column === undefined ? { line: place.line } : { line: place.line, column: place.column + column - 1 };
  }

  private offsetOf(path: FieldPath): number {
    let { root: value, offset } = this.source;
    for (const step of [...this.path, ...path]) {
      offset = this.source.offsets.get(value)?.get(step) ?? offset;
      value = valueAt(value, step);
    }
    return offset;
  }
}

/**
 * Reads a file's values with their positions. `problems` gets an error for each unreadable document, and a warning for
 * each repeated key.
 */
export function locateValues({ path: file, content }: SourceFile): { values: LocatedValue[]; problems: Problem[] } {
  const values: LocatedValue[] = [];
  const problems: Problem[] = [];
  let errors = 0;
  const attempt = (read: () => void): void => {
    try {
      read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors++;
      problems.push(...error.problems);
    }
  };
  const readSection = (section: Section): void => {
    const offsets: Offsets = new Map();
    const observe = (container: object, key: string | number, offset: number): void => {
      const known = offsets.get(container) ?? new Map<string | number, number>();
      const earlier = known.get(key);
      offsets.set(container, known.set(key, offset));
      if (earlier === undefined || problems.length >= MAX_PROBLEMS) return;
      const message = `key "${key}" is repeated, so its value on line ${section.positionOf(earlier).line} is lost`;
      const place = section.positionOf(offset);
      problems.push({ severity: 'warning', code: 'repeated-key', file, ...place, message, fix: 'keep one of them' });
    };
    for (const [root, offset] of section.values(observe)) {
      for (const [, path] of itemsOf(root))
        values.push(new LocatedValue(file, { section, offsets, root, offset }, path));
    }
  };
  attempt(() => {
    for (const section of sectionsOf(content, file)) {
      attempt(() => readSection(section));
      if (errors >= MAX_PROBLEMS) break;
    }
  });
  return { values, problems };
}
