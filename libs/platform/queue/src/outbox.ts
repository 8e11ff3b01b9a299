import { Injectable } from '@nestjs/common';
import { Settings, tooMany } from '@gatehouse/config';
import { notify, type Tx } from '@gatehouse/database';
import type { JobType } from './job.js';

export const JOBS_TOPIC = 'jobs';

export interface JobRequest<Payload> {
  payload: Payload;
  /**
   * Jobs of one type and key never run side by side, and at most one waits: a second request joins it. Once that one is
   * due, an earlier job's backoff is cut to a few seconds.
   */
  key?: string | number;
  runAt?: Date;
}

/** Records jobs in the transaction that causes them. The row stays until the job is done, whatever Redis forgets. */
@Injectable()
export class Outbox {
  constructor(private readonly settings: Settings) {}

  add<Payload>(tx: Tx, type: JobType<Payload>, request: JobRequest<Payload>): Promise<void> {
    return this.addAll(tx, type, [request]);
  }

  async addAll<Payload>(tx: Tx, type: JobType<Payload>, requests: JobRequest<Payload>[]): Promise<void> {
    if (requests.length === 0) return;
    const rows = requests.map(({ payload, key, runAt }) => ({
      payload: JSON.stringify(payload),
      key: key === undefined ? null : `${type.name}/${tx.tenantId}/${key}`,
      run_at: runAt,
    }));
    // Updating the waiting row also locks it, so that job cannot start before this transaction's writes are visible.
    await tx.$executeRaw`
      INSERT INTO jobs (tenant_id, type, queue, payload, key, waiting_key, run_at)
      SELECT ${tx.tenantId}, ${type.name}, ${type.queue}, payload, key, key, coalesce(run_at, now())
      FROM json_to_recordset(${JSON.stringify(rows)}::json) AS request(payload text, key text, run_at timestamptz)
      ON CONFLICT (waiting_key) DO UPDATE SET run_at = least(jobs.run_at, excluded.run_at)`;
    await notify(tx, JOBS_TOPIC);
  }

  /** Refuses a request for new work while the tenant has too much queued. Follow-up jobs are never refused. */
  async requireQueueCapacity(tx: Tx): Promise<void> {
    const limit = this.settings.maxQueuedJobs;
    if ((await tx.job.count({ where: { failedAt: null, queue: 'evaluation' }, take: limit })) >= limit) {
      throw tooMany(`This tenant has ${limit} jobs queued, which is the limit. Try again when some have finished.`);
    }
  }
}
