import { Int } from '@nestjs/graphql';
import { z } from 'zod';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE, type Page } from '../page.js';
import { nameOf, named } from '../schemas.js';
import { declareClass, fieldType, declareOnce, type FieldType } from './types.js';

export const CONNECTION_ARGUMENTS = {
  first: z.int32().min(0).max(MAX_PAGE_SIZE).default(DEFAULT_PAGE_SIZE).describe(`${DEFAULT_PAGE_SIZE} unless given.`),
  after: z.string().max(4096).optional(),
};

const PageInfo = named(
  'PageInfo',
  z.object({
    hasNextPage: z.boolean(),
    hasPreviousPage: z.boolean(),
    startCursor: z.string().nullable(),
    endCursor: z.string().nullable(),
  }),
);

export function connectionType(item: z.ZodType, fallbackName: string): FieldType {
  const name = nameOf(item) ?? fallbackName;
  const required = (type: FieldType['type']): FieldType => ({ type, nullable: false });
  const connection = declareOnce(`${name}Connection`, item.def, () => {
    const node = fieldType(item, 'output', name);
    const edge = declareClass(`${name}Edge`, 'output', { cursor: required(() => String), node });
    return declareClass(`${name}Connection`, 'output', {
      nodes: required(() => [node.type()]),
      edges: required(() => [edge]),
      pageInfo: fieldType(PageInfo, 'output', 'PageInfo'),
      totalCount: required(() => Int),
    });
  });
  return required(() => connection);
}

export function toConnection({ items, cursors, hasMore, count }: Page<unknown>, after: unknown): object {
  let total: Promise<number> | undefined;
  return {
    nodes: items,
    edges: items.map((node, index) => ({ node, cursor: cursors[index] })),
    pageInfo: {
      hasNextPage: hasMore,
      hasPreviousPage: after !== undefined,
      startCursor: cursors[0] ?? null,
      endCursor: cursors.at(-1) ?? null,
    },
    get totalCount() {
      return (total ??= count());
    },
  };
}
