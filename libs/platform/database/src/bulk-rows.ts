import type { Tx } from './database.js';
import { Prisma } from './generated/client.js';

type Value = string | number | boolean | Date | null | undefined;
type SqlType = 'text' | 'int' | 'bigint' | 'boolean' | 'timestamptz';

/** By column name: its type, and its value in a row. */
export type Columns<Row> = Record<string, [SqlType, (row: Row, index: number) => Value]>;

function element(value: Value): string {
  if (typeof value === 'string') return `"${/["\\]/.test(value) ? value.replace(/["\\]/g, '\\$&') : value}"`;
  return value instanceof Date ? value.toISOString() : String(value ?? 'NULL');
}

/** An array as one parameter. Prisma would convert a list one element at a time. */
export function sqlArray(type: SqlType, values: readonly Value[]): Prisma.Sql {
  let [last, written]: [Value, string] = [null, 'NULL'];
  const elements = values.map((value) => (value === last ? written : (written = element((last = value)))));
  return Prisma.sql`${`{${elements.join(',')}}`}::${Prisma.raw(type)}[]`;
}

/** The names of the columns, each optionally after a table's name. */
export function columnNames(columns: object, table?: string): Prisma.Sql {
  const names = Object.keys(columns).map((name) => (table ? `${table}.${name}` : name));
  return Prisma.raw(names.join(', '));
}

/**
 * The rows as a table named `given`. Row-level security rules out COPY, and this is the next fastest. Among many rows,
 * a column that has one value throughout is sent once.
 */
export function givenRows<Row>(rows: readonly Row[], columns: Columns<Row>): Prisma.Sql {
  const selected = Object.values(columns).map(([type, valueOf], index) => {
    const values = rows.map(valueOf);
    return index > 0 && values.length > 1 && values.every((value) => value === values[0])
      ? Prisma.sql`(${sqlArray(type, [values[0]])})[1]`
      : Prisma.sql`unnest(${sqlArray(type, values)})`;
  });
  return Prisma.sql`(SELECT ${Prisma.join(selected)}) AS given(${columnNames(columns)})`;
}

/** Runs writes in one round trip. None of them sees what another does. */
export async function writeTogether(tx: Tx, writes: (Prisma.Sql | false)[]): Promise<void> {
  const parts = writes.flatMap((write, index) => (write ? Prisma.sql`${Prisma.raw(`w${index}`)} AS (${write})` : []));
  if (parts.length > 0) await tx.$executeRaw`WITH ${Prisma.join(parts)} SELECT`;
}
