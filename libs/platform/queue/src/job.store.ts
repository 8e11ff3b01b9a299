import type { Database } from '@gatehouse/database';
import type { JobRef } from './queue-connection.js';
import type { QueueName } from './job.js';

/** A job that has had no heartbeat for this long since it was given to BullMQ is given to it again. */
const REQUEUE_AFTER_SECONDS = 10;
export const HEARTBEAT_MILLISECONDS = 3000;
const BATCH = 500;
/** The backoff of a job that holds up a later request. It is not zero, so that a job that keeps failing cannot spin. */
const BLOCKING_BACKOFF_SECONDS = 5;

export interface DueJob extends JobRef {
  type: string;
  queue: QueueName;
  priority: number;
}

export interface StartedJob extends JobRef {
  type: string;
  queue: QueueName;
  tenantId: number | null;
  payload: string;
  attempt: number;
}

/**
 * The workers' queries on the `jobs` table. Each start increments a row's `round`, which invalidates older `JobRef`s.
 */
export class JobStore {
  /** Heartbeats have their own pool: one that waited behind busy jobs would cause those jobs to start a second time. */
  private readonly heartbeatPool: Database['pool'];

  constructor(private readonly db: Database) {
    this.heartbeatPool = db.createDirectPool(1);
  }

  close(): Promise<void> {
    return this.heartbeatPool.end();
  }

  async schedule(name: string): Promise<void> {
    await this.db.pool.query(
      `INSERT INTO jobs (type, queue, payload, waiting_key) VALUES ($1, 'control', 'null', $1) ON CONFLICT DO NOTHING`,
      [name],
    );
  }

  /** Jobs of one key run in order, so one in backoff holds up a later request. This cuts such a backoff short. */
  async shortenBlockingBackoffs(): Promise<void> {
    await this.db.pool.query(
      `UPDATE jobs SET run_at = now() + make_interval(secs => $1)
       WHERE id IN (
         SELECT id FROM jobs job
         WHERE key IS NOT NULL AND waiting_key IS NULL AND seen_at IS NULL AND failed_at IS NULL
           AND run_at > now() + make_interval(secs => $1)
           AND EXISTS (SELECT FROM jobs WHERE key = job.key AND id > job.id AND failed_at IS NULL AND run_at <= now())
         FOR UPDATE SKIP LOCKED)`,
      [BLOCKING_BACKOFF_SECONDS],
    );
  }

  /** Claims the jobs that are due. A job's priority is its position among its tenant's jobs, so tenants take turns. */
  async takeDue(types: string[]): Promise<DueJob[]> {
    const { rows } = await this.db.pool.query<DueJob>(
      `WITH due AS (
         SELECT id FROM jobs job
         WHERE failed_at IS NULL AND run_at <= now() AND type = ANY($1)
           AND (seen_at IS NULL OR seen_at < now() - make_interval(secs => $2))
           AND NOT EXISTS (
             SELECT FROM jobs WHERE key = job.key AND id <> job.id AND failed_at IS NULL
               -- A failed job that is queued again can find a later one of its key running.
               AND (id < job.id OR seen_at >= now() - make_interval(secs => $2)))
         ORDER BY seen_at NULLS FIRST, id LIMIT $3 FOR UPDATE SKIP LOCKED
       ), taken AS (
         UPDATE jobs SET seen_at = now() FROM due WHERE jobs.id = due.id
         RETURNING jobs.id, round, type, queue, tenant_id
       )
       SELECT id::text, round, type, queue,
              (row_number() OVER (PARTITION BY tenant_id, queue ORDER BY taken.id))::int AS priority
       FROM taken ORDER BY taken.id`,
      [types, REQUEUE_AFTER_SECONDS, BATCH],
    );
    return rows;
  }

  async start({ id, round }: JobRef): Promise<StartedJob | undefined> {
    const { rows } = await this.db.pool.query<StartedJob>(
      `UPDATE jobs SET round = round + 1, attempts = attempts + 1, seen_at = now(),
              waiting_key = CASE WHEN tenant_id IS NULL THEN waiting_key END
       WHERE id = $1 AND round = $2 AND failed_at IS NULL
       RETURNING id::text, round, type, queue, tenant_id AS "tenantId", payload, attempts AS attempt`,
      [id, round],
    );
    return rows[0];
  }

  async heartbeat(ids: string[]): Promise<void> {
    await this.heartbeatPool.query(
      'UPDATE jobs SET seen_at = now() WHERE id = ANY($1::bigint[]) AND seen_at IS NOT NULL',
      [ids],
    );
  }

  async finish({ id }: JobRef): Promise<void> {
    await this.db.pool.query('DELETE FROM jobs WHERE id = $1', [id]);
  }

  async runAgain({ id, round }: JobRef, next: { seconds: number; attempts: number; error?: string }): Promise<void> {
    await this.db.pool.query(
      `UPDATE jobs SET run_at = now() + make_interval(secs => $3), attempts = $4, error = $5, seen_at = NULL
       WHERE id = $1 AND round = $2`,
      [id, round, next.seconds, next.attempts, next.error],
    );
  }

  async fail({ id }: JobRef, error: string): Promise<void> {
    await this.db.pool.query('UPDATE jobs SET failed_at = now(), error = $2 WHERE id = $1', [id, error]);
  }
}
