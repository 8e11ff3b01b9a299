import { RE2JS } from 're2js';
import { fail, CelFailure, type Int } from '../core/values.js';
import { type Cost, define, costSize, type Overload, tenth } from './overload.js';

const MAX_CACHED = 256;
const cache = new Map<string, RE2JS | CelFailure>();

/** `prefix` goes before the reason for refusing a pattern. */
export function compileRegex(pattern: string, prefix = ''): RE2JS {
  let compiled = cache.get(pattern);
  if (!compiled) {
    try {
      compiled = RE2JS.compile(pattern);
    } catch (error) {
      compiled = new CelFailure((error as Error).message);
    }
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(pattern, compiled);
  }
  return compiled instanceof CelFailure ? fail(prefix + compiled.message) : compiled;
}

function findAll(text: string, pattern: string, limit: Int): string[] {
  const matcher = compileRegex(pattern, 'Illegal regex: ').matcher(text);
  const found: string[] = [];
  let lastEnd = -1;
  while ((limit < 0 || found.length < limit) && matcher.find()) {
    // Go passes over an empty match that touches the match before it.
    if (matcher.end() !== lastEnd) found.push(matcher.group() ?? '');
    lastEnd = matcher.end();
  }
  return found;
}

const matches = (text: string, pattern: string): boolean => compileRegex(pattern).test(text);
const cost: Cost = (_, text, pattern) => tenth(1 + costSize(text)) * Math.ceil(costSize(pattern) / 4);

export const REGEX: Overload[] = [
  define('matches(string, string): bool', matches, cost),
  define('.matches(string, string): bool', matches, cost),
  define('.find(string, string): string', (text: string, pattern: string) => findAll(text, pattern, 1)[0] ?? '', cost),
  define('.findAll(string, string): list<string>', (text: string, pattern: string) => findAll(text, pattern, -1), cost),
  define('.findAll(string, string, int): list<string>', findAll, cost),
];
