import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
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
    const data = { failedAt: null, seenAt: null, attempts: 0, runAt: new Date() };
    const where = { ...failed, id: /^\d{1,18}$/.test(id) ? BigInt(id) : -1 };
    const { count } = await this.db.inTenant(actor.tenantId, (tx) => tx.job.updateMany({ where, data }));
    if (count === 0) throw notFound('failed job', id);
  }

  @Every('jobs.forget-failed', 3600)
  async forgetOld(): Promise<void> {
    await this.db.acrossTenants.job.deleteMany({
      where: { failedAt: { lt: new Date(Date.now() - KEPT_DAYS * 86_400_000) } },
    });
  }
}
