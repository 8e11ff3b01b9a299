import { z } from 'zod';
import { type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import { Prisma, sqlArray, type Tx } from '@gatehouse/database';

/** Absent when the filter does not ask for it. */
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

/** In any case. Folding only ASCII, which is enough for an ASCII text, is several times faster. */
export function contains(column: string, text: string | undefined): Condition {
  if (text === undefined) return undefined;
  const pattern = `%${text.replace(/[\\%_]/g, '\\$&')}%`;
  return isAscii(text)
    ? Prisma.sql`lower(${Prisma.raw(column)} COLLATE "C") LIKE ${pattern.toLowerCase()}`
    : Prisma.sql`${Prisma.raw(column)} ILIKE ${pattern}`;
}

/** A stretch of a sorted list. */
export interface RowRange {
  start: number;
  size: number;
}

/** What a window holds, and the length of the whole list. */
export interface RowsInRange<Item> {
  items: Item[];
  total: number;
}

/** For a list that must be computed whole to be sorted, where a later page costs no more than the first. */
export async function pageByPosition<Item>(
  request: PageRequest,
  read: (window: RowRange) => Promise<RowsInRange<Item>>,
): Promise<Page<Item>> {
  const start = readCursor(request, z.int32().min(0)) ?? 0;
  const { items, total } = await read({ start, size: request.limit + 1 });
  let position = start;
  return pageOf(request, items, () => ++position, total);
}

export function pageOfSorted<Item>(request: PageRequest, all: Item[]): Promise<Page<Item>> {
  return pageByPosition(request, async ({ start, size }) => ({
    items: all.slice(start, start + size),
    total: all.length,
  }));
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

/** Rows as JSON gives them, so with times as text. For a thousand, that is several times faster than Prisma's way. */
export async function readMany<Item>(tx: Tx, query: Prisma.Sql): Promise<Item[]> {
  const [row] = await tx.$queryRaw<
    { json: string | null }[]
  >`SELECT array_to_json(array_agg(one))::text AS json FROM (${query}) one`;
  return JSON.parse(row?.json ?? '[]') as Item[];
}
