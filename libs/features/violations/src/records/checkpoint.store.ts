import { z } from 'zod';
import { parseStored, Prisma, type Tx } from '@gatehouse/database';

/** Announces the ids of clusters whose violations changed. */
export const VIOLATIONS_TOPIC = 'violations';

/** How often all that is stored of a cluster is checked. */
export const CHECK_SECONDS = 86_400;
export const nextCheckTime = (): Date => new Date(Date.now() + CHECK_SECONDS * 1000);

export interface EvaluatedConstraint {
  id: number;
  /** The constraint's own fingerprint, exemptions folded in. */
  policy: string;
  /** A hash of the constraint's other inputs, except the evaluated objects. Empty while it is being evaluated again. */
  context: string;
  gap?: string;
  unknownObjects?: number;
}

export interface AuditedConstraint {
  id: number;
  /** When the run started, in milliseconds. */
  at: number;
  listed: number;
  /** Absent when only a piece of the run's log is known. */
  total?: number;
}

/** The policies, inventory and audits that a cluster's violations reflect: a row of `violation_ledgers`. */
export interface Checkpoint {
  clusterId: number;
  revision: number;
  /** The number of the latest pass that has begun. */
  pass: number;
  inventoryRevision: number;
  basis: string;
  bundleDigest: string;
  objects: number;
  compliantObjects: number;
  evaluatedAt: Date | null;
  auditObservedAt: Date | null;
  evaluated: Map<string, EvaluatedConstraint>;
  audits: Map<string, AuditedConstraint>;
}

export const encodeMap = (map: Map<string, unknown>): string => JSON.stringify(Object.fromEntries(map));

const StoredEvaluated = z.record(
  z.string(),
  z.object({
    id: z.number(),
    policy: z.string(),
    context: z.string(),
    gap: z.string().optional(),
    unknownObjects: z.number().optional(),
  }),
);
const StoredAudits = z.record(
  z.string(),
  z.object({ id: z.number(), at: z.number(), listed: z.number(), total: z.number().optional() }),
);

/** Joins a cluster `c` to its status `s`, its inventory `i` and its checkpoint `l`. */
export const CHECKPOINT_TABLES = Prisma.sql`
  clusters c JOIN cluster_statuses s ON s.cluster_id = c.id JOIN inventories i ON i.cluster_id = c.id
  JOIN violation_ledgers l ON l.cluster_id = c.id`;

async function read(tx: Tx, which: Prisma.Sql): Promise<Checkpoint[]> {
  const rows = await tx.$queryRaw<(Omit<Checkpoint, 'evaluated' | 'audits'> & { evaluated: string; audits: string })[]>`
    SELECT cluster_id AS "clusterId", revision, pass, inventory_revision AS "inventoryRevision", basis,
           bundle_digest AS "bundleDigest", objects, compliant_objects AS "compliantObjects",
           evaluated_at AS "evaluatedAt", audit_observed_at AS "auditObservedAt", evaluated, audits
    FROM violation_ledgers WHERE ${which}`;
  return rows.map((row) => ({
    ...row,
    evaluated: new Map(Object.entries(parseStored(StoredEvaluated, row.evaluated))),
    audits: new Map(Object.entries(parseStored(StoredAudits, row.audits))),
  }));
}

export async function readCheckpoints(tx: Tx, clusterIds: number[]): Promise<Map<number, Checkpoint>> {
  const checkpoints = await read(tx, Prisma.sql`cluster_id = ANY(${clusterIds}::int[])`);
  return new Map(checkpoints.map((checkpoint) => [checkpoint.clusterId, checkpoint]));
}

/** Whoever writes a cluster's violations holds this lock. Undefined once the cluster is gone. */
export async function lockCheckpoint(tx: Tx, clusterId: number): Promise<Checkpoint | undefined> {
  return (await read(tx, Prisma.sql`cluster_id = ${clusterId} FOR UPDATE`))[0];
}

type DayChange = Partial<Record<'opened' | 'resolved' | 'open' | 'objects' | 'compliantObjects', number>>;

/** The statement that adds to today's row of `violation_days`, or false if nothing changes. */
export function addToDailyTotals(tx: Tx, clusterId: number, change: DayChange): Prisma.Sql | false {
  const { opened = 0, resolved = 0, open = 0, objects = 0, compliantObjects = 0 } = change;
  return (
    Object.values(change).some(Boolean) &&
    Prisma.sql`
      INSERT INTO violation_days AS d (tenant_id, cluster_id, day, opened, resolved, open, objects, compliant_objects)
      VALUES (${tx.tenantId}, ${clusterId}, current_date, ${opened}, ${resolved}, ${open}, ${objects}, ${compliantObjects})
      ON CONFLICT (cluster_id, day) DO UPDATE SET
        opened = d.opened + excluded.opened, resolved = d.resolved + excluded.resolved, open = d.open + excluded.open,
        objects = d.objects + excluded.objects, compliant_objects = d.compliant_objects + excluded.compliant_objects`
  );
}
