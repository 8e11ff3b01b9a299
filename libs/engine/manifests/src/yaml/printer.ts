import { isRecord, unicodeEscape } from '@gatehouse/base';
import { resolvePlain } from './scalars.js';

const UNPRINTABLE = /[^\n\x20-\x7e\xa1-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd\u{10000}-\u{10ffff}]/gu;
/** Besides YAML's own syntax, what other readers take for a date, a time or an operator. */
const NOT_PLAIN =
  /^[-?:](?: |$)|^[ ,[\]{}#&*!|>'"%@`]|^(?:---|\.\.\.|<<$|=$)|: | #|[: ]$|\n|^\d{4}-\d\d?-\d|^[-+]?\d[\d_]*:[\d:._]+$/;
/** The longest key that YAML allows without `?`. */
const MAX_SIMPLE_KEY_LENGTH = 1000;

function printText(text: string): string {
  if (text.search(UNPRINTABLE) < 0 && !NOT_PLAIN.test(text) && resolvePlain(text) === text) return text;
  return JSON.stringify(text).replace(UNPRINTABLE, unicodeEscape);
}

function printBlock(text: string, indent: string): string | undefined {
  if (!text.includes('\n') || /^\s| \n| $|\n\n$/.test(text) || text.search(UNPRINTABLE) >= 0) return undefined;
  const lines = text.replace(/\n$/, '').split('\n');
  return `${text.endsWith('\n') ? '|' : '|-'}\n${lines.map((line) => line && indent + line).join('\n')}`;
}

/** The text of a value whose first line is already indented by `indent`. */
function print(value: unknown, indent: string): string {
  if (typeof value === 'string') return printBlock(value, indent || '  ') ?? printText(value);
  if (Array.isArray(value)) return value.map((item) => `- ${print(item, `${indent}  `)}`).join(`\n${indent}`) || '[]';
  if (!isRecord(value)) return JSON.stringify(value) ?? 'null';
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return entries.map(([key, item]) => printField(key, item, indent)).join(`\n${indent}`) || '{}';
}

function printField(name: string, value: unknown, indent: string): string {
  const text = printText(name);
  const key = text.length > MAX_SIMPLE_KEY_LENGTH ? `? ${text}\n${indent}` : text;
  const inner = Array.isArray(value) ? indent : `${indent}  `;
  const printed = print(value, inner);
  const nested = typeof value === 'object' && value !== null && printed !== '[]' && printed !== '{}';
  return nested ? `${key}:\n${inner}${printed}` : `${key}: ${printed}`;
}

/** A stream of documents in kubectl's layout, which it reads back as the same values. */
export function printYaml(objects: readonly unknown[]): string {
  return objects.map((object) => `${print(object, '')}\n`).join('---\n');
}
