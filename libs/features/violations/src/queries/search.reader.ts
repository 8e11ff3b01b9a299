import { allOf, type Condition, contains, isAscii, Prisma, type Tx } from '@gatehouse/database';
import { resourcesNamed } from '../records/name-index.store.js';
import type { ViolationState } from '../records/violation-record.js';
import { messagesWith } from './fleet-counts.reader.js';

/** Up to this many rows of a search are looked up one by one. More are met soon enough in the order of time. */
export const FEW_HITS = 20_000;

/** The planner knows nothing of how many rows a search has, so neither form lets it choose. */
const isAmongFew = (column: string, values: string): Prisma.Sql =>
  Prisma.sql`${Prisma.raw(column)} = ANY((SELECT ${values}::bigint[])::bigint[])`;
const isAmongMany = (column: string, values: string): Prisma.Sql =>
  Prisma.sql`(${Prisma.raw(column)} IN (SELECT unnest((SELECT ${values}::bigint[])))) IS TRUE`;

export async function searchMessages(
  tx: Tx,
  text: string,
  states: ViolationState[],
): Promise<{ hits: number; condition: Prisma.Sql }> {
  const [found] = await tx.$queryRaw<{ hits: number; hashes: string }[]>`
    SELECT coalesce(sum(count), 0)::int AS hits, coalesce(array_agg(hash), '{}')::text AS hashes
    FROM (${messagesWith(text, states)}) messages`;
  const { hits = 0, hashes = '{}' } = found ?? {};
  return { hits, condition: (hits <= FEW_HITS ? isAmongFew : isAmongMany)('message_hash', hashes) };
}

export async function searchNames(tx: Tx, text: string, states: ViolationState[]): Promise<Condition> {
  const matches = contains('name', text);
  if (!isAscii(text) || states.includes('RESOLVED')) return matches;
  const [found] = await tx.$queryRaw<{ hits: number; hashes: string }[]>`
    SELECT count(*)::int AS hits, coalesce(array_agg(DISTINCT hash), '{}')::text AS hashes
    FROM (${resourcesNamed(text)} LIMIT ${FEW_HITS + 1}) resources`;
  return found && found.hits <= FEW_HITS ? allOf([isAmongFew('resource_hash', found.hashes), matches]) : matches;
}
