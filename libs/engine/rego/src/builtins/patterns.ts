/**
 * Regular expressions run on the host because the Wasm runtime's syntax differs from Go's, as in `\C` and `(?<name>)`.
 * The runtime would also recompile them for every object.
 */
import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';
import type { Value } from '../values/values.js';
import { type BuiltinResult, ASK_OPA, type HostFunction, onStrings, reserveText } from './host-function.js';

interface Pattern {
  expression: RE2JS;
  /** Recent answers of `regex.match`, as the same few strings come again and again. */
  matches: Map<string, boolean>;
}

const MAX_PATTERNS = 256;
const MAX_PATTERN_LENGTH = 4096;
const MAX_REMEMBERED = 1024;
const patterns = new Map<string, Pattern | undefined>();
let library: { RE2JS: typeof RE2JS } | undefined;

function compile(source: string): Pattern | undefined {
  const known = patterns.get(source);
  if (known || patterns.has(source)) return known;
  // re2js is loaded on first use, since most runs do not need it and start-up must be short.
  library ??= createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS };
  let pattern: Pattern | undefined;
  try {
    pattern = { expression: library.RE2JS.compile(source), matches: new Map() };
  } catch {
    pattern = undefined;
  }
  if (patterns.size >= MAX_PATTERNS) patterns.clear();
  patterns.set(source, pattern);
  return pattern;
}

function withPattern(
  source: Value | undefined,
  text: Value | undefined,
  use: (pattern: Pattern, text: string) => BuiltinResult,
): BuiltinResult {
  if (typeof source !== 'string' || typeof text !== 'string') return undefined;
  if (source.length > MAX_PATTERN_LENGTH || !source.isWellFormed() || !text.isWellFormed()) return ASK_OPA;
  const pattern = compile(source);
  return pattern && use(pattern, text);
}

const isMatch = ({ expression }: Pattern, text: string): boolean => expression.test(text);

function isMatchMemoized({ expression, matches }: Pattern, text: string): boolean {
  let found = matches.get(text);
  if (found === undefined) {
    found = expression.test(text);
    if (matches.size >= MAX_REMEMBERED) matches.clear();
    if (text.length <= 256) matches.set(text, found);
  }
  return found;
}

interface Match {
  start: number;
  end: number;
  groups: string[];
}

/** Successive matches as Go finds them: an empty one right after another does not count. */
function findAll({ expression }: Pattern, text: string, limit = -1): Match[] {
  const matcher = expression.matcher(text);
  const found: Match[] = [];
  for (let from = 0; from <= text.length && found.length !== limit && matcher.find(from);) {
    const [start, end] = [matcher.start(), matcher.end()];
    if (end > start || start !== found.at(-1)?.end) {
      const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, group) => matcher.group(group) ?? '');
      reserveText(found.push({ start, end, groups }) * groups.length * 64);
    }
    from = end > start ? end : end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
  }
  return found;
}

function finder(shape: (match: Match) => Value): HostFunction {
  return (source, input, limit) =>
    withPattern(source, input, (pattern, text) =>
      typeof limit === 'number' ? findAll(pattern, text, limit).map(shape) : ASK_OPA,
    );
}

function split(pattern: Pattern, text: string): BuiltinResult {
  if (text === '') return ASK_OPA;
  const parts: string[] = [];
  let from = 0;
  const matches = findAll(pattern, text);
  for (const { start, end } of matches) {
    if (end !== 0) parts.push(text.slice(from, start));
    from = end;
  }
  return matches.at(-1)?.start === text.length ? parts : [...parts, text.slice(from)];
}

function replace(pattern: Pattern, text: string, template: string): BuiltinResult {
  const reference = /\$(?:([1-9]?\d)(?![\p{L}\p{N}_])|\{([1-9]?\d)\})/gu;
  if (template.replace(reference, '').includes('$')) return ASK_OPA;
  let result = '';
  let from = 0;
  for (const { start, end, groups } of findAll(pattern, text)) {
    reserveText(result.length + template.length * (end - start + 1));
    const expand = (_whole: string, bare?: string, braced?: string): string => groups[Number(bare ?? braced)] ?? '';
    result += text.slice(from, start) + template.replace(reference, expand);
    from = end;
  }
  return result + text.slice(from);
}

const escape = (text: string): string => text.replace(/[^\w\s\x80-\uffff]/g, '\\$&');

/** Matches globs of plain text and stars. OPA answers all others, and those whose two ends overlap in the text. */
function matchGlob(test: typeof isMatch, glob?: Value, delimiters?: Value, text?: Value): BuiltinResult {
  if (typeof glob !== 'string' || typeof text !== 'string') return undefined;
  const stops = delimiters === null ? [] : Array.isArray(delimiters) && delimiters.length === 0 ? ['.'] : delimiters;
  const isPlain = Array.isArray(stops) && stops.every((stop) => typeof stop === 'string' && stop.length === 1);
  if (!isPlain || /[?[\]{}\\]|\*{3}|[^ -~]/.test(glob) || /[^ -~]/.test(text)) return ASK_OPA;
  const parts = glob.split(/\*+/);
  const endsOverlap =
    text.length < parts.join('').length && text.startsWith(parts[0] ?? '') && text.endsWith(parts.at(-1) ?? '');
  if (endsOverlap) return ASK_OPA;
  const star = stops.length > 0 ? `[^${escape(stops.join(''))}]*` : '.*';
  const source = glob.replace(/\*+|[^*]+/g, (part) => (part === '**' ? '.*' : part === '*' ? star : escape(part)));
  return withPattern(`^${source}$`, text, test);
}

export const PATTERN_FUNCTIONS: Record<string, HostFunction> = {
  'glob.match': (...args) => matchGlob(isMatch, ...args),
  'regex.match': (source, text) => withPattern(source, text, isMatch),
  'regex.is_valid': (source) => withPattern(source, '', () => true) ?? false,
  'regex.find_n': finder(({ groups }) => groups[0] ?? ''),
  'regex.find_all_string_submatch_n': finder(({ groups }) => groups),
  'regex.split': (source, text) => withPattern(source, text, split),
  'regex.replace': onStrings((input, source, template) =>
    withPattern(source, input, (pattern, text) => replace(pattern, text, template)),
  ),
};

export const MEMOIZED_PATTERN_FUNCTIONS: Record<string, HostFunction> = {
  'glob.match': (...args) => matchGlob(isMatchMemoized, ...args),
  'regex.match': (source, text) => withPattern(source, text, isMatchMemoized),
};
