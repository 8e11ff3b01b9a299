import { sqlArray } from './bulk-rows.js';
import type { Tx } from './database.js';
import { Prisma } from './generated/client.js';

/** Part of a WHERE clause; undefined when the filter does not ask for it. */
export type Condition = Prisma.Sql | undefined;

export function allOf(conditions: Condition[]): Prisma.Sql {
  const given = conditions.filter((condition) => condition !== undefined);
  return given.length > 0 ? Prisma.join(given, ' AND ') : Prisma.sql`true`;
}

export function isAny(column: string, values: readonly string[] | undefined): Condition {
  return values && Prisma.sql`${Prisma.raw(column)} = ANY(${sqlArray('text', values)})`;
}

export function isAnyId(column: string, ids: readonly number[] | undefined): Condition {
  return ids && Prisma.sql`${Prisma.raw(column)} = ANY(${sqlArray('int', ids)})`;
}

export function compares(column: string, operator: '=' | '<' | '>=', value: Date | boolean | undefined): Condition {
  return value === undefined ? undefined : Prisma.sql`${Prisma.raw(column)} ${Prisma.raw(operator)} ${value}`;
}

export const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

const escapeLike = (text: string): string => text.replace(/[\\%_]/g, '\\$&');

export const isGlob = (pattern: string): boolean => pattern.includes('*');

/** Like `isAny`, but `*` in a pattern stands for any text. Such a pattern matches no empty value, and uses no index. */
export function matchesAnyGlob(column: string, patterns: readonly string[] | undefined): Condition {
  if (!patterns?.some(isGlob)) return isAny(column, patterns);
  const likes = patterns.filter(isGlob).map((glob) => escapeLike(glob).replaceAll('*', '%'));
  const value = Prisma.raw(column);
  return Prisma.sql`(${isAny(column, patterns)} OR (${value} <> '' AND ${value} LIKE ANY(${sqlArray('text', likes)})))`;
}

/** A case-insensitive substring match. Folding only ASCII, which is enough for an ASCII text, is several times faster. */
export function contains(column: string, text: string | undefined): Condition {
  if (text === undefined) return undefined;
  const pattern = `%${escapeLike(text)}%`;
  return isAscii(text)
    ? Prisma.sql`lower(${Prisma.raw(column)} COLLATE "C") LIKE ${pattern.toLowerCase()}`
    : Prisma.sql`${Prisma.raw(column)} ILIKE ${pattern}`;
}

/** An offset and a limit in a sorted list. */
export interface RowRange {
  start: number;
  size: number;
}

/** The items in a `RowRange`, and the length of the whole list. */
export interface RowsInRange<Item> {
  items: Item[];
  total: number;
}

/** Part of a query's rows, as JSON gives them, and how many it has in all. The query runs once. */
export async function readRange<Item = Record<string, unknown>>(
  tx: Tx,
  query: Prisma.Sql,
  order: Prisma.Sql,
  { start, size }: RowRange,
): Promise<RowsInRange<Item>> {
  const [row] = await tx.$queryRaw<{ items: Item[] | null; total: number }[]>`
    WITH whole AS MATERIALIZED (${query})
    SELECT (SELECT count(*)::int FROM whole) AS total,
           (SELECT json_agg(part ORDER BY ${order}) FROM (SELECT * FROM whole ORDER BY ${order} OFFSET ${start} LIMIT ${size}) part) AS items`;
  return { items: row?.items ?? [], total: row?.total ?? 0 };
}

/** Reads rows as one JSON value, so times are text. For a thousand rows, it is several times faster than `$queryRaw`. */
export async function readMany<Item>(tx: Tx, query: Prisma.Sql): Promise<Item[]> {
  const [row] = await tx.$queryRaw<
    { json: string | null }[]
  >`SELECT array_to_json(array_agg(one))::text AS json FROM (${query}) one`;
  return JSON.parse(row?.json ?? '[]') as Item[];
}
