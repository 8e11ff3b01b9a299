/** One piece of news, before it takes a webhook's format. All its text may come from users or clusters. */
export interface Message {
  type: string;
  timestamp: string;
  summary: string;
  /** Further lines for people. Programs read `data`. */
  details: string[];
  /** The console's page for it, below the tenant's. */
  page: string;
  /** From the event log, for news that is in it. */
  event?: { sequence: number; actor: string; subject: string };
  data: object;
}

export function counted(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Appends "and N more" if there are fewer lines than `total`. */
export function withRest(lines: string[], total: number): string[] {
  return total > lines.length ? [...lines, `and ${(total - lines.length).toLocaleString('en-US')} more`] : lines;
}
