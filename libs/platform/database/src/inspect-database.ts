import { TLSSocket } from 'node:tls';
import type { DatabaseLocation } from './locate-database.js';
import { pendingMigrations, readMigrations } from './migrate.js';
import { withConnection } from './with-connection.js';

export interface DatabaseFacts {
  version: string;
  majorVersion: number;
  encoding: string;
  /** `unchecked` if no trusted CA vouches for the server's certificate. */
  tls: 'none' | 'unchecked' | 'checked';
  maxConnections: number;
  schemas: string[];
  mayCreateSchemas: boolean;
  /** False if Gatehouse's schema does not exist. */
  mayCreateTables: boolean;
  /** Whether the user has the role `gatehouse_tenant`, or the first migration can arrange that. */
  mayUseTenantRole: boolean;
  isEmpty: boolean;
  pendingMigrations: string[];
}

/** Reads what decides whether the hub can start, and changes nothing. Throws if the migrations do not fit. */
export function inspectDatabase({ directUrl }: DatabaseLocation): Promise<DatabaseFacts> {
  return withConnection(directUrl, async (client, schema) => {
    // From Postgres 16 on, CREATEROLE does not let a user grant a role that another has made.
    const { rows } = await client.query<DatabaseFacts>(
      `SELECT split_part(current_setting('server_version'), ' ', 1) AS version, major AS "majorVersion",
         current_setting('server_encoding') AS encoding, current_setting('max_connections')::int AS "maxConnections",
         ARRAY(SELECT nspname::text FROM pg_namespace) AS schemas,
         has_database_privilege(current_database(), 'CREATE') AS "mayCreateSchemas",
         EXISTS (SELECT FROM pg_namespace WHERE nspname = $1 AND has_schema_privilege(oid, 'CREATE')) AS "mayCreateTables",
         me.rolsuper OR coalesce(pg_has_role(tenant.oid, 'MEMBER'), false)
           OR me.rolcreaterole AND (tenant.oid IS NULL OR major < 16) AS "mayUseTenantRole"
       FROM pg_roles me LEFT JOIN pg_roles tenant ON tenant.rolname = 'gatehouse_tenant',
         (SELECT current_setting('server_version_num')::int / 10000 AS major) server
       WHERE me.rolname = current_user`,
      [schema],
    );
    const migrations = readMigrations();
    const pending = [...(await pendingMigrations(client, migrations)).keys()];
    const { stream } = client.connection;
    const tls = stream instanceof TLSSocket ? (stream.authorized ? 'checked' : 'unchecked') : 'none';
    const facts = rows[0] as DatabaseFacts;
    return { ...facts, tls, isEmpty: pending.length === migrations.size, pendingMigrations: pending };
  });
}
