import { notFound } from '@gatehouse/config';
import type { Prisma, Tx } from '@gatehouse/database';

export const WITH_PARTS = {
  policySet: true,
  version: { select: { number: true, digest: true } },
  release: { omit: { approvedFor: true } },
  exemption: true,
} satisfies Prisma.ChangeInclude;

export type ChangeRow = Prisma.ChangeGetPayload<{ include: typeof WITH_PARTS }>;
export type ReleasedChange = ChangeRow & { release: NonNullable<ChangeRow['release']> };

export async function findChange(tx: Tx, number: number): Promise<ChangeRow> {
  const change = await tx.change.findFirst({ where: { tenantId: tx.tenantId, number }, include: WITH_PARTS });
  if (!change) throw notFound('change', number);
  return change;
}

/** Approved changes, the newest release first. */
export async function findReleased(tx: Tx, where: Prisma.ChangeWhereInput): Promise<ReleasedChange[]> {
  const changes = await tx.change.findMany({ where: { ...where, tenantId: tx.tenantId }, include: WITH_PARTS });
  return changes
    .filter((change): change is ReleasedChange => change.release !== null)
    .sort((a, b) => b.release.number - a.release.number);
}

/** Approved and not rolled back: what a cluster can be given. */
export function findLive(tx: Tx): Promise<ReleasedChange[]> {
  return findReleased(tx, { state: { in: ['ROLLING_OUT', 'HALTED', 'RELEASED', 'SUPERSEDED'] } });
}

export function setsOf({ policySet, exemption }: ChangeRow): string[] {
  return exemption?.policySets ?? [policySet.name];
}
