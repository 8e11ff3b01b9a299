import { Prisma, type Row, sqlArray, type Tx } from '@gatehouse/database';
import { compareText } from '@gatehouse/manifests';
import { constraintRef } from '../policies/effective-policy.js';

export interface NamedConstraint {
  kind: string;
  name: string;
  policySets: string[];
}

export function nameConstraint({
  kind,
  name,
  policySets,
}: Omit<Row.KnownConstraint, 'id' | 'tenantId'>): NamedConstraint {
  return { kind, name, policySets: policySets ? policySets.split(',') : [] };
}

/** The tenant's constraints, past and present, by id. */
export async function knownConstraints(tx: Tx): Promise<Map<number, NamedConstraint>> {
  const rows = await tx.$queryRaw<Row.KnownConstraint[]>`
    SELECT id, kind, name, policy_sets AS "policySets" FROM known_constraints`;
  return new Map(rows.map((row) => [row.id, nameConstraint(row)]));
}

/** The ids of these constraints by key. Unknown constraints are inserted. */
export async function constraintIds(
  tx: Tx,
  constraints: { key: string; policySets: string[] }[],
): Promise<Map<string, number>> {
  if (constraints.length === 0) return new Map();
  const ids = new Map<string, number>();
  for (const [id, { kind, name, policySets }] of await knownConstraints(tx))
    ids.set(`${kind}/${name} ${policySets}`, id);
  const idOf = ({ key, policySets }: (typeof constraints)[number]): number => ids.get(`${key} ${policySets}`) ?? 0;
  const missing = constraints.filter((constraint) => !idOf(constraint));
  if (missing.length === 0) return new Map(constraints.map((constraint) => [constraint.key, idOf(constraint)]));
  await tx.knownConstraint.createMany({
    // In one order, so that two clusters that bring the same constraints cannot deadlock.
    data: missing
      .sort((a, b) => compareText(a.key, b.key))
      .map(({ key, policySets }) => ({ tenantId: tx.tenantId, ...constraintRef(key), policySets: policySets.join() })),
    skipDuplicates: true,
  });
  return constraintIds(tx, constraints);
}

/** The condition that a row's `constraint_id` stands for one of these keys. */
export function isOfConstraints(keys: string[]): Prisma.Sql {
  return Prisma.sql`constraint_id = ANY(ARRAY(
    SELECT id FROM known_constraints k WHERE k.kind || '/' || k.name = ANY(${sqlArray('text', keys)})))`;
}
