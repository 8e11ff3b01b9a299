import { MARKDOWN, TERMINAL, type Cell, type ReportStyle } from './style.js';
import { formatNumber, jsonText, escapeControls } from './text.js';

export interface OutputOptions {
  output: string;
}

/** Prints a command's result, the only thing on standard output: `value` as JSON, or else the text from `format`. */
export function print({ output }: OutputOptions, value: unknown, format: (style: ReportStyle) => string): void {
  const text = output === 'json' ? jsonText(value) : format(output === 'markdown' ? MARKDOWN : TERMINAL);
  if (text) process.stdout.write(`${text}\n`);
}

/** Prints a result whose text form is one sentence. */
export function printLine(options: OutputOptions, value: unknown, line: string): void {
  print(options, value, () => escapeControls(line));
}

export function printList<Item>(
  options: OutputOptions,
  listing: { items: Item[]; totalCount: number },
  columns: Record<string, (item: Item) => Cell>,
): void {
  const { items, totalCount } = listing;
  const rows = items.map((item) => Object.values(columns).map((cellOf) => cellOf(item)));
  print(options, listing, (style) => (rows.length > 0 ? style.table(Object.keys(columns), rows) : ''));
  if (totalCount === 0) printNotice('None found.');
  if (totalCount > items.length)
    printNotice(`Showing ${formatNumber(items.length)} of ${formatNumber(totalCount)}; --all shows them all.`);
}

export async function printStream(chunks: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of chunks) await new Promise((written) => process.stdout.write(chunk, written));
}

/** Prints a line on standard error, where it does not mix with the result. */
export function printNotice(line: string): void {
  process.stderr.write(`${escapeControls(line)}\n`);
}
