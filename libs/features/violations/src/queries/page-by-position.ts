import { z } from 'zod';
import { type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import type { RowRange, RowsInRange } from '@gatehouse/database';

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
