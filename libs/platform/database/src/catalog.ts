import pg from 'pg';

export interface Table {
  name: string;
  columns: { name: string; type: string }[];
  /** The other tables that its foreign keys point to. */
  needs: string[];
}

export const quoted = (name: string): string => pg.escapeIdentifier(name);

/**
 * Lists Gatehouse's tables in foreign key order. BullMQ's are left out: they only refer to `jobs` rows, which are
 * queued again.
 */
export async function tablesOf(client: pg.ClientBase): Promise<Table[]> {
  const { rows } = await client.query<Table>(`
    SELECT relname AS name,
      (SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum)
       FROM pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns,
      ARRAY(SELECT confrelid::regclass::text FROM pg_constraint
            WHERE conrelid = t.oid AND contype = 'f' AND confrelid <> t.oid) AS needs
    FROM pg_class t
    WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) AND relkind IN ('r', 'p') AND NOT relispartition
      AND relname <> '_prisma_migrations'
    ORDER BY relname`);
  const ordered = new Set<Table>();
  const place = (table: Table): void => {
    for (const needed of rows.filter(({ name }) => table.needs.includes(name))) place(needed);
    ordered.add(table);
  };
  rows.forEach(place);
  return [...ordered];
}
