import { z } from 'zod';

/**
 * A notification before it takes a webhook's format. Any of its text may come from users or clusters.
 * A batched event is stored in this form in `batch_items.content`.
 */
export const Message = z.object({
  type: z.string(),
  timestamp: z.string(),
  summary: z.string(),
  /** Further lines for people. Programs read `data`. */
  details: z.array(z.string()),
  /** The path of its page in the console, relative to the tenant's. */
  page: z.string(),
  /** Set when the message is about an event of the log. */
  event: z.object({ sequence: z.number(), actor: z.string(), subject: z.string() }).optional(),
  data: z.record(z.string(), z.unknown()),
});
export type Message = z.infer<typeof Message>;

export function counted(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Appends "and N more" if there are fewer lines than `total`. */
export function withRest(lines: string[], total: number): string[] {
  return total > lines.length ? [...lines, `and ${(total - lines.length).toLocaleString('en-US')} more`] : lines;
}

/** Removes what would add lines to a chat message, or reorder its text. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' ');
}
