import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { withDeadline } from '@gatehouse/base';
import type { Backend } from './backend.js';

/** The data of a BullMQ job: a reference to a row of the `jobs` table, valid for one `round`. */
export interface JobRef {
  id: string;
  round: number;
}

export type QueuedJob = JobRef & { type: string; priority: number };

/** Refers to no row, so a worker of any release does nothing with it. */
const PROBE: JobRef = { id: '0', round: 0 };
const ANSWER_MILLISECONDS = 10_000;
const WORKER = { lockDuration: 15_000, stalledInterval: 5_000, maxStalledCount: 3, runRetryDelay: 1000 };
const JOB = { removeOnComplete: true, removeOnFail: true };

interface Lane {
  queue: Queue<JobRef>;
  worker: Worker<JobRef>;
  running: number;
}

/**
 * BullMQ's queues and workers on one connection to the backend. The first error ends it for good: BullMQ itself would
 * keep a failed set-up for ever, and repeats a refused command without a pause.
 */
export class QueueConnection {
  private readonly lanes = new Map<string, Lane>();
  private readonly ending = new AbortController();
  /** Aborts with the error that ended the connection. */
  readonly ended = this.ending.signal;

  constructor(
    private readonly backend: Backend,
    concurrencies: Record<string, number>,
    run: (ref: JobRef, queue: string) => Promise<void>,
  ) {
    const fail = (error: unknown): void => this.end(error);
    const factory = backend.factory as undefined;
    backend.lost?.catch(fail);
    for (const [name, concurrency] of Object.entries(concurrencies)) {
      const work = async ({ data }: { data: JobRef }): Promise<void> => {
        if (data.id === PROBE.id) return;
        lane.running++;
        await run(data, name).finally(() => lane.running--);
      };
      const lane: Lane = {
        queue: new Queue<JobRef>(name, { ...backend.options, defaultJobOptions: JOB }, factory).on('error', fail),
        worker: new Worker<JobRef>(name, work, { ...backend.options, ...WORKER, concurrency }, factory).on(
          'error',
          fail,
        ),
        running: 0,
      };
      this.lanes.set(name, lane);
    }
  }

  /** Adding a job and round that BullMQ already holds does nothing. */
  async add(queue: string, jobs: QueuedJob[]): Promise<void> {
    const entries = jobs.map(({ id, round, type, priority }) => ({
      name: type,
      data: { id, round },
      opts: { jobId: `job-${id}-${round}`, priority },
    }));
    await this.orEnd(this.lanes.get(queue)?.queue.addBulk(entries));
  }

  /** Sends an empty job through each queue, ahead of those that wait, and resolves once a worker has finished it. */
  async probe(): Promise<void> {
    await this.orEnd(Promise.all([...this.lanes.values()].map((lane) => this.probeLane(lane))));
  }

  /** Deletes the queues from the backend. */
  async obliterate(): Promise<void> {
    await this.stopTakingJobs();
    await this.orEnd(Promise.all([...this.lanes.values()].map(({ queue }) => queue.obliterate({ force: true }))));
  }

  /** Resolves once the running jobs are finished, and never if the backend has gone. */
  async stopTakingJobs(): Promise<void> {
    await Promise.allSettled([...this.lanes.values()].map(({ worker }) => worker.close()));
  }

  /** Jobs that are running go on, and record their outcome in Postgres. */
  end(reason: unknown = new Error('the queue was closed')): void {
    if (this.ended.aborted) return;
    this.ending.abort(this.backend.explain?.(reason) ?? reason);
    for (const { queue, worker } of this.lanes.values()) void Promise.allSettled([worker.close(true), queue.close()]);
    this.backend.close();
  }

  private async probeLane(lane: Lane): Promise<void> {
    const { queue, worker } = lane;
    // A worker without a free place shows by that alone that jobs reach it.
    const isFull = (): boolean => lane.running >= worker.concurrency;
    if (isFull()) return void (await queue.isPaused());
    const jobId = `probe-${randomUUID()}`;
    await queue.add('probe', PROBE, { jobId });
    for (let wait = 10; !this.ended.aborted; wait = Math.min(2 * wait, 250)) {
      await sleep(wait);
      if (isFull() || !(await queue.getJob(jobId))) return;
    }
  }

  /** Ends the connection if the work fails or hangs, and rejects as soon as it has ended. */
  private async orEnd(work: Promise<unknown> | undefined): Promise<void> {
    await new Promise<void>((resolve) => {
      const settle = (): void => {
        this.ended.removeEventListener('abort', settle);
        resolve();
      };
      this.ended.addEventListener('abort', settle);
      withDeadline(ANSWER_MILLISECONDS, Promise.resolve(work)).then(settle, (error: unknown) => this.end(error));
      if (this.ended.aborted) settle();
    });
    this.ended.throwIfAborted();
  }
}
