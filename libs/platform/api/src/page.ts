import { z } from 'zod';
import { invalid } from '@gatehouse/config';

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 1000;

export interface PageRequest {
  limit: number;
  cursor?: string;
}

export interface Page<Item> {
  items: Item[];
  /** The cursor that continues after each item. */
  cursors: string[];
  hasMore: boolean;
  /** Only called when the total is asked for. */
  count: () => Promise<number>;
}

/** The sort key of the last item seen, for keyset paging. */
export function readCursor<Key>({ cursor }: PageRequest, key: z.ZodType<Key>): Key | undefined {
  if (cursor === undefined) return undefined;
  try {
    const text = Buffer.from(cursor, 'base64url').toString('utf8');
    return key.parse(/\\u(0000|d[89a-f])/i.test(text) ? undefined : JSON.parse(text));
  } catch {
    throw invalid('cursor: it is not one that this list gave out; start again without it');
  }
}

/** Makes a page of `rows`, which holds up to one more than the limit. */
export function pageOf<Item>(
  request: PageRequest,
  rows: Item[],
  keyOf: (item: Item) => unknown,
  total: number | (() => Promise<number>),
): Page<Item> {
  const count = typeof total === 'number' ? async (): Promise<number> => total : total;
  const items = rows.slice(0, request.limit);
  const cursors = items.map((item) => Buffer.from(JSON.stringify(keyOf(item))).toString('base64url'));
  return { items, cursors, hasMore: rows.length > items.length, count };
}

/** Pages a list that is small enough to hold whole, and sorted by `keyOf`. */
export function pageInMemory<Item>(request: PageRequest, all: Item[], keyOf: (item: Item) => string): Page<Item> {
  const after = readCursor(request, z.string());
  const sorted = all.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const rest = after === undefined ? sorted : sorted.filter((item) => keyOf(item) > after);
  return pageOf(request, rest, keyOf, all.length);
}

/** Prisma arguments for a list that runs from the highest `column` down. Fetches the one extra row that `pageOf` needs. */
export function newestFirst<Column extends string, Where>(
  request: PageRequest,
  column: Column,
  where: Where,
): { where: { AND: Where[] }; orderBy: Record<Column, 'desc'>; take: number } {
  const before = { [column]: { lt: readCursor(request, z.int32()) } } as Where;
  const orderBy = { [column]: 'desc' } as Record<Column, 'desc'>;
  return { where: { AND: [where, before] }, orderBy, take: request.limit + 1 };
}

export function mapPage<From, To>(page: Page<From>, convert: (item: From) => To): Page<To> {
  return { ...page, items: page.items.map(convert) };
}
