import { MARKDOWN, TERMINAL, type Cell, type Style } from './style.js';
import { figure, jsonText, plain } from './text.js';

export interface OutputOptions {
  output: string;
}

/** Standard output holds the result alone: the value as JSON, or its wording. */
export function print({ output }: OutputOptions, value: unknown, word: (style: Style) => string): void {
  const text = output === 'json' ? jsonText(value) : word(output === 'markdown' ? MARKDOWN : TERMINAL);
  if (text) process.stdout.write(`${text}\n`);
}

/** A result that is one sentence. */
export function printLine(options: OutputOptions, value: unknown, line: string): void {
  print(options, value, () => plain(line));
}

export function printList<Item>(
  options: OutputOptions,
  listing: { items: Item[]; totalCount: number },
  columns: Record<string, (item: Item) => Cell>,
): void {
  const { items, totalCount } = listing;
  const rows = items.map((item) => Object.values(columns).map((cellOf) => cellOf(item)));
  print(options, listing, (style) => (rows.length > 0 ? style.table(Object.keys(columns), rows) : ''));
  if (totalCount === 0) remark('None found.');
  if (totalCount > items.length)
    remark(`Showing ${figure(items.length)} of ${figure(totalCount)}; --all shows them all.`);
}

export async function printStream(chunks: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of chunks) await new Promise((written) => process.stdout.write(chunk, written));
}

/** A line for people, on standard error. */
export function remark(line: string): void {
  process.stderr.write(`${plain(line)}\n`);
}
