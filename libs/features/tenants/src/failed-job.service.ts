import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { deleteJobsFailedBefore, Every, retryFailedJob } from '@gatehouse/queue';
import type { FailedJob } from './tenant.schema.js';

const KEPT_DAYS = 30;
const failed = { failedAt: { not: null } };

/** Shows a tenant the background work that used up its attempts. */
@Injectable()
export class FailedJobService {
  constructor(private readonly db: Database) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<FailedJob>> {
    const rows = await this.db.inTenant(actor.tenantId, (tx) => tx.job.findMany({ where: failed }));
    const jobs = rows.flatMap(({ id, type, attempts, error, failedAt }) =>
      failedAt ? { id: String(id), type, attempts, error: error ?? '', failedAt } : [],
    );
    return pageInMemory(page, jobs, ({ id }) => id.padStart(20, '0'));
  }

  async retry(actor: Actor, id: string): Promise<void> {
    const retried =
      /^\d{1,18}$/.test(id) && (await this.db.inTenant(actor.tenantId, (tx) => retryFailedJob(tx, BigInt(id))));
    if (!retried) throw notFound('failed job', id);
  }

  @Every('jobs.forget-failed', 3600)
  async forgetOld(): Promise<void> {
    await deleteJobsFailedBefore(this.db, new Date(Date.now() - KEPT_DAYS * 86_400_000));
  }
}
