import { Queue, Worker, createPostgresBackend, type ConnectionOptions } from 'bullmq';
import { Redis } from 'ioredis';
import type { Logger } from '@gatehouse/config';
import { Connection } from '@gatehouse/database';
import { type QueueName, QUEUES } from './job.js';

/** The data of a BullMQ job: a reference to a row of the `jobs` table, valid for one `round`. */
export interface JobRef {
  id: string;
  round: number;
}

const WORKER = { lockDuration: 15_000, stalledInterval: 5_000, maxStalledCount: 3 };

/** The BullMQ queues and their workers: on Redis when there is one, and otherwise on the database. */
export class BullQueues {
  private readonly redis?: Redis;
  private readonly queues = new Map<QueueName, Queue<JobRef>>();
  private readonly workers: Worker<JobRef>[] = [];

  constructor(urls: { database: string; redis?: string }, run: (ref: JobRef) => Promise<void>, log: Logger) {
    let lastWarning = 0;
    const warn = (err: Error): void => {
      // An outage fails every connection many times a second.
      if (Date.now() - lastWarning < 10_000) return;
      lastWarning = Date.now();
      log.warn({ err }, 'the queue is not reachable');
    };
    this.redis = urls.redis ? new Redis(urls.redis, { maxRetriesPerRequest: null }).on('error', warn) : undefined;
    // BullMQ's types tie a queue to one backend at compile time; ours is chosen by a setting.
    const backend = (this.redis ? undefined : createPostgresBackend) as undefined;
    const postgres = { connectionString: urls.database, schema: 'bullmq', migrate: true, max: 2, Client: Connection };
    const connection = (this.redis ?? postgres) as ConnectionOptions;

    for (const name of Object.keys(QUEUES) as QueueName[]) {
      const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
      this.queues.set(name, new Queue<JobRef>(name, { connection, defaultJobOptions }, backend).on('error', warn));
      const options = { connection, concurrency: QUEUES[name], runRetryDelay: 1000, ...WORKER };
      this.workers.push(new Worker<JobRef>(name, (job) => run(job.data), options, backend).on('error', warn));
    }
  }

  /**
   * Waits for BullMQ on Postgres, where it sets itself up only once, so a failure must fail the start. Redis may
   * connect later.
   */
  async open(): Promise<void> {
    if (!this.redis) await Promise.all([...this.queues.values(), ...this.workers].map((part) => part.waitUntilReady()));
  }

  /** Adds jobs to a queue. Adding a job and round that BullMQ already holds does nothing. */
  async add(queue: QueueName, jobs: (JobRef & { type: string; priority: number })[]): Promise<void> {
    await this.queues.get(queue)?.addBulk(
      jobs.map(({ id, round, type, priority }) => ({
        name: type,
        data: { id, round },
        opts: { jobId: `job-${id}-${round}`, priority },
      })),
    );
  }

  get reachable(): boolean {
    return !this.redis || this.redis.status === 'ready';
  }

  async ping(): Promise<void> {
    if (!this.reachable) throw new Error('Redis is not reachable.');
    await this.queues.get('control')?.isPaused();
  }

  /** Waits for running jobs, unless Redis is gone and the wait could never end. */
  async close(): Promise<void> {
    await Promise.allSettled(this.workers.map((worker) => worker.close(!this.reachable)));
    if (this.reachable) await Promise.allSettled([...this.queues.values()].map((queue) => queue.close()));
    this.redis?.disconnect();
  }
}
