import type { z } from 'zod';

/** Reads a text column that holds JSON. Each such column has one schema, beside the store that writes it. */
export function parseStored<Schema extends z.ZodType>(schema: Schema, text: string): z.output<Schema> {
  return schema.parse(JSON.parse(text));
}
