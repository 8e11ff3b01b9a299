import { unicodeEscape } from '@gatehouse/base';

/** The characters that can move a terminal's cursor, start a line, or reorder the text around them. */
const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Turns untrusted text into one line that is safe to print on a terminal. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (character) => ({ '\n': '\\n', '\t': '\\t' })[character] ?? unicodeEscape(character));
}

/** JSON that is also safe to show: `JSON.stringify` leaves the C1 and direction controls as they are. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(CONTROLS, (each) => (each === '\n' ? each : unicodeEscape(each)));
}

export function truncate(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).toWellFormed()}…`;
}

export const formatNumber = (amount: number): string => amount.toLocaleString('en-US');
export const formatCount = (amount: number, noun: string): string =>
  `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;

/** The time from `start` to `end`, or else to now, in its largest whole unit: `45s`, `12m`, `3h`, `20d`. */
export function formatAge(start: string, end?: string | null): string {
  const seconds = Math.max(0, (end ? Date.parse(end) : Date.now()) - Date.parse(start)) / 1000;
  const units = Object.entries({ d: 86_400, h: 3600, m: 60 });
  const [unit, length] = units.find(([, each]) => seconds >= each) ?? ['s', 1];
  return `${Math.floor(seconds / length)}${unit}`;
}

export function resourceText({ kind, namespace, name }: { kind: string; namespace: string; name: string }): string {
  return `${kind} ${namespace && `${namespace}/`}${name}`;
}

const MAX_NAMES = 5;

/** The first few names, and how many of `total` that leaves out. */
export function formatNames(names: string[], total = names.length): string {
  const shown = names.slice(0, MAX_NAMES);
  return shown.join(', ') + (total > shown.length ? ` and ${formatNumber(total - shown.length)} more` : '');
}

export const formatLabels = (labels: Record<string, string>): string =>
  Object.entries(labels)
    .map((pair) => pair.join('='))
    .join(',');

const UNIT_SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

/** A duration in the largest unit that divides it, as `--timeout` takes it. */
export function formatDuration(seconds: number): string {
  const [unit, size] = Object.entries(UNIT_SECONDS).findLast(([, each]) => seconds % each === 0) ?? ['s', 1];
  return `${seconds / size}${unit}`;
}
