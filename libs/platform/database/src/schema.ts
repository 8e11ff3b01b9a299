import type pg from 'pg';
import { messageOf } from '@gatehouse/base';
import { quoted } from './catalog.js';

/** Leaves room, within the 63 bytes of a name in Postgres, for the names that are derived from a schema. */
const MAX_SCHEMA_BYTES = 50;

/**
 * Finds the schema of Gatehouse's tables: the one asked for, or else the first on the search path. Tables that exist
 * come first, also in `public`, where release 0.1 put them whatever the URL said.
 */
export async function findSchema(client: pg.ClientBase, wanted: string | undefined): Promise<string> {
  const { rows } = await client.query<{ schema: string | null }>(
    `WITH path AS (SELECT CASE WHEN $1::text IS NULL THEN current_schemas(false)::text[] ELSE ARRAY[$1] END AS names)
     SELECT coalesce(
       (SELECT nspname::text FROM pg_proc JOIN pg_namespace space ON space.oid = pronamespace
        WHERE proname = 'wall_tenant_table'
          AND (nspname = names[1] OR (nspname = ANY(names) OR nspname = 'public') AND pg_has_role(proowner, 'USAGE'))
        ORDER BY array_position(names, nspname::text) LIMIT 1),
       names[1]) AS schema
     FROM path`,
    [wanted],
  );
  const schema = rows[0]?.schema;
  if (!schema) throw new Error("no schema on this user's search path exists, so one must be named with ?schema=");
  if (Buffer.byteLength(schema) > MAX_SCHEMA_BYTES)
    throw new Error(`the name of the schema "${schema}" is longer than ${MAX_SCHEMA_BYTES} bytes`);
  return schema;
}

/**
 * The SQL that sets up a session, or with `LOCAL` one transaction. Prisma's adapter sends and reads times as ISO text
 * in UTC. JIT costs more than our queries do. These are no startup options, because poolers refuse those.
 */
export function sessionSettings(schema: string, scope: 'SESSION' | 'LOCAL' = 'SESSION'): string {
  const settings = [`search_path = ${quoted(schema)}`, "timezone = 'UTC'", "datestyle = 'ISO'", 'jit = off'];
  return settings.map((setting) => `SET ${scope} ${setting}`).join('; ');
}

/** Postgres demands the right to create schemas even with `IF NOT EXISTS`, so this looks first. */
export async function ensureSchema(client: pg.ClientBase, schema: string): Promise<void> {
  if ((await client.query('SELECT FROM pg_namespace WHERE nspname = $1', [schema])).rowCount) return;
  await client.query(`CREATE SCHEMA ${quoted(schema)}`).catch((cause: unknown) => {
    throw new Error(
      `Cannot create the schema ${schema}: ${messageOf(cause)}. ` +
        `Have an administrator of Postgres run CREATE SCHEMA ${quoted(schema)} AUTHORIZATION this user.`,
      { cause },
    );
  });
}

/** Released migrations name `public`, and cannot be edited. Their checksums stay those of the files. */
export function inSchema(sql: string, schema: string): string {
  return sql.replace(/\b(SCHEMA|search_path =) public\b/g, (_, words: string) => `${words} ${quoted(schema)}`);
}
