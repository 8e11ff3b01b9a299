import { Prisma, type Tx } from '@gatehouse/database';

/*
 * `violation_names` lists each resource that has an unresolved violation, and some that no longer do, for searches to read
 * instead of the violations. A trigram index would serve too, but nearly doubles what Postgres spends on taking them in.
 */

/** Few enough names that a row is not compressed, and that a hit unpacks little else. */
const NAMES_PER_ROW = 32;

/** The write that lists the resources in `source`, which has a `name` and a `resource_hash`. */
export function listNames(tx: Tx, clusterId: number, source: Prisma.Sql, { packed = false } = {}): Prisma.Sql {
  return Prisma.sql`
    INSERT INTO violation_names (tenant_id, cluster_id, packed, names, hashes)
    SELECT ${tx.tenantId}, ${clusterId}, ${packed}, lower(string_agg(replace(name, chr(10), ' '), chr(10)) COLLATE "C"), array_agg(resource_hash)
    FROM (
      SELECT *, (row_number() OVER () - 1) / ${NAMES_PER_ROW} AS part FROM (SELECT DISTINCT resource_hash, name FROM ${source}) resources
    ) numbered GROUP BY part`;
}

/** Selects the `hash` of each listed resource whose name holds the text, which must be ASCII, in any case. */
export function resourcesNamed(text: string): Prisma.Sql {
  const folded = text.toLowerCase();
  return Prisma.sql`
    SELECT hash FROM violation_names, unnest(string_to_array(names, chr(10)), hashes) AS one(name, hash)
    WHERE strpos(names, ${folded}) > 0 AND strpos(name, ${folded}) > 0`;
}
