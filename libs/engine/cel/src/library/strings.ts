import { quoteWithShortEscapes } from '@gatehouse/manifests';
import { assertSize } from '../core/frame.js';
import { printValue, trimSpace } from '../core/go-text.js';
import { charactersOf, fail, type Int, type Value } from '../core/values.js';
import { type Cost, define, costSize, type Overload, scanCost, tenth } from './overload.js';

const outOfRange = (index: Int): never => fail(`index out of range: ${index}`);
const lengthOf = (text: string): number => charactersOf(text).length;

function slice(text: string, start: number, end?: number): string {
  const part = charactersOf(text).slice(start, end);
  return typeof part === 'string' ? part : part.join('');
}

function substring(text: string, start: Int, end?: Int): string {
  if (end !== undefined && start > end) fail(`invalid substring range. start: ${start}, end: ${end}`);
  const length = lengthOf(text);
  for (const index of [start, end ?? 0]) if (index < 0 || index > length) outOfRange(index);
  return slice(text, Number(start), Number(end ?? length));
}

function charAt(text: string, index: Int): string {
  return index < 0 || index > lengthOf(text) ? outOfRange(index) : slice(text, Number(index), Number(index) + 1);
}

function search(method: 'indexOf' | 'lastIndexOf', text: string, part: string, offset: Int): number {
  if (offset < 0) outOfRange(offset);
  const length = lengthOf(text);
  if (part === '') return Math.min(Number(offset), length);
  const found = offset < length ? text[method](part, slice(text, 0, Number(offset)).length) : -1;
  return found < 0 ? -1 : lengthOf(text.slice(0, found));
}

/** Go's SplitN: at most `limit` pieces, the last of which holds the rest. */
function split(text: string, separator: string, limit: Int): string[] {
  const parts = separator ? text.split(separator) : [...text];
  const count = Number(limit);
  if (count < 0 || count >= parts.length) return parts;
  return count === 0 ? [] : [...parts.slice(0, count - 1), parts.slice(count - 1).join(separator)];
}

function replace(text: string, part: string, replacement: string, limit: Int): string {
  const parts = part ? text.split(part) : ['', ...text, ''];
  const count = limit < 0 ? parts.length : Number(limit) + 1;
  assertSize(Math.min(count, parts.length) * replacement.length);
  if (count >= parts.length) return parts.join(replacement);
  return [parts.slice(0, count).join(replacement), ...parts.slice(count)].join(part);
}

function join(list: Value[], separator: string): string {
  let size = 0;
  for (const item of list) {
    if (typeof item !== 'string') fail(`join: invalid input: ${printValue(item)}`);
    size += item.length + separator.length;
  }
  assertSize(size);
  return list.join(separator);
}

const twoScans: Cost = (_, text) => tenth(2 * costSize(text));
const joinCost: Cost = (result) => tenth(2 * costSize(result));
const affixCost: Cost = (_, __, affix) => tenth(costSize(affix));
const containsCost: Cost = (_, text, part) => tenth(costSize(text)) * tenth(costSize(part));

export const STRINGS: Overload[] = [
  define('.contains(string, string): bool', (text: string, part: string) => text.includes(part), containsCost),
  define('.startsWith(string, string): bool', (text: string, part: string) => text.startsWith(part), affixCost),
  define('.endsWith(string, string): bool', (text: string, part: string) => text.endsWith(part), affixCost),
  define('.charAt(string, int): string', charAt),
  define('.indexOf(string, string): int', (text: string, part: string) => search('indexOf', text, part, 0), scanCost),
  define('.indexOf(string, string, int): int', search.bind(null, 'indexOf'), scanCost),
  define(
    '.lastIndexOf(string, string): int',
    (text: string, part: string) => (text.includes(part) ? lengthOf(text.slice(0, text.lastIndexOf(part))) : -1),
    scanCost,
  ),
  define('.lastIndexOf(string, string, int): int', search.bind(null, 'lastIndexOf'), scanCost),
  define(
    '.lowerAscii(string): string',
    (text: string) => text.replace(/[A-Z]+/g, (run) => run.toLowerCase()),
    scanCost,
  ),
  define(
    '.upperAscii(string): string',
    (text: string) => text.replace(/[a-z]+/g, (run) => run.toUpperCase()),
    scanCost,
  ),
  define(
    '.replace(string, string, string): string',
    (a: string, b: string, c: string) => replace(a, b, c, -1),
    twoScans,
  ),
  define('.replace(string, string, string, int): string', replace, twoScans),
  define('.split(string, string): list<string>', (text: string, by: string) => split(text, by, -1), twoScans),
  define('.split(string, string, int): list<string>', split, twoScans),
  define('.substring(string, int): string', (text: string, start: Int) => substring(text, start), scanCost),
  define('.substring(string, int, int): string', substring, scanCost),
  define('.trim(string): string', trimSpace, scanCost),
  define('.join(list<string>): string', (list: Value[]) => join(list, ''), joinCost),
  define('.join(list<string>, string): string', join, joinCost),
  define('strings.quote(string): string', quoteWithShortEscapes, scanCost),
];
