import { formatNumber, escapeControls } from './text.js';

/** A table cell. A string is untrusted and gets quoted; a number is right-aligned. */
export type Cell = string | number;

/**
 * Formats the parts of a report. `quote` and `table` escape untrusted text; the other methods expect it already quoted.
 */
export interface ReportStyle {
  quote(text: string): string;
  heading(text: string): string;
  link(label: string, url: string): string;
  table(head: string[], rows: Cell[][]): string;
}

const isNumberColumn = (rows: Cell[][], column: number): boolean => typeof rows[0]?.[column] === 'number';

export const TERMINAL: ReportStyle = {
  quote: escapeControls,
  heading: (text) => text,
  link: (label, url) => `${label}: ${escapeControls(url)}`,
  table(head, rows) {
    const body = rows.map((row) =>
      row.map((cell) => (typeof cell === 'number' ? formatNumber(cell) : escapeControls(cell) || '-')),
    );
    const lines = [head.map((title) => title.toUpperCase()), ...body];
    const widths = head.map((_, column) => lines.reduce((most, line) => Math.max(most, line[column]?.length ?? 0), 0));
    const padded = (text: string, column: number): string =>
      isNumberColumn(rows, column) ? text.padStart(widths[column] ?? 0) : text.padEnd(widths[column] ?? 0);
    return lines.map((line) => line.map(padded).join('  ').trimEnd()).join('\n');
  },
};

/**
 * Quotes text as a code span. Backslashes would stop markup, but not the mentions and automatic links of GitHub or
 * GitLab.
 */
function codeSpan(text: string): string {
  const line = escapeControls(text);
  if (line.trim() === '') return '-';
  const fence = '`'.repeat((line.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0) + 1);
  const padding = /^[` ]|[` ]$/.test(line) ? ' ' : '';
  return fence + padding + line + padding + fence;
}

export const MARKDOWN: ReportStyle = {
  quote: codeSpan,
  heading: (text) => `### ${text}`,
  link: (label, url) => `[${label}](<${encodeURI(url)}>)`,
  table(head, rows) {
    // A pipe ends a cell even inside a code span, and renderers disagree on what escapes it.
    const cellText = (cell: Cell): string =>
      typeof cell === 'number' ? formatNumber(cell) : codeSpan(cell.replaceAll('|', '¦'));
    const rule = head.map((_, column) => (isNumberColumn(rows, column) ? '--:' : '---'));
    return [head, rule, ...rows.map((row) => row.map(cellText))].map((line) => `| ${line.join(' | ')} |`).join('\n');
  },
};

/** A titled list that says how many of `total` it leaves out. Undefined when there are no items. */
export function bulletList(title: string, items: string[], total = items.length): string | undefined {
  const rest = total > items.length ? [`and ${formatNumber(total - items.length)} more`] : [];
  return items.length === 0 ? undefined : [`${title}:`, ...[...items, ...rest].map((item) => `- ${item}`)].join('\n');
}

export const paragraphs = (parts: (string | undefined | false)[]): string => parts.filter(Boolean).join('\n\n');
