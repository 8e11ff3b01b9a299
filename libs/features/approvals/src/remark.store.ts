import type { Prisma, Row, Tx } from '@gatehouse/database';

/** Oldest first. */
export function findRemarks(tx: Tx, where: Prisma.RemarkWhereInput): Promise<Row.Remark[]> {
  return tx.remark.findMany({ where, orderBy: { id: 'asc' } });
}

export async function addRemark(tx: Tx, remark: Omit<Row.Remark, 'id' | 'tenantId' | 'createdAt'>): Promise<void> {
  await tx.remark.createMany({ data: { ...remark, tenantId: tx.tenantId } });
}
