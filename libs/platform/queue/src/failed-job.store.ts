import type { Database, Tx } from '@gatehouse/database';

/** Queues a failed job of the transaction's tenant again, with all its attempts. Returns whether there was one. */
export async function retryFailedJob(tx: Tx, id: bigint): Promise<boolean> {
  const { count } = await tx.job.updateMany({
    where: { id, failedAt: { not: null } },
    data: { failedAt: null, seenAt: null, attempts: 0, runAt: new Date() },
  });
  return count > 0;
}

export async function deleteJobsFailedBefore(db: Database, time: Date): Promise<void> {
  await db.acrossTenants.job.deleteMany({ where: { failedAt: { lt: time } } });
}
