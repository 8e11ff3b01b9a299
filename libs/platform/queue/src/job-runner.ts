import { Injectable, type BeforeApplicationShutdown, type OnApplicationBootstrap } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { Sleeper, messageOf, pause } from '@gatehouse/base';
import { Logger, Metrics, Readiness, Settings, withoutSecrets } from '@gatehouse/config';
import { Database, Notices } from '@gatehouse/database';
import { BullQueues } from './bull-queues.js';
import { HEARTBEAT_MILLISECONDS, JobStore, type StartedJob } from './job.store.js';
import { type WorkerTask, WORKER_TASK, type Job, type JobType, type QueueName, QUEUES } from './job.js';
import { JOBS_TOPIC } from './outbox.js';
import { connectPostgres } from './postgres-backend.js';
import type { JobRef } from './queue-connection.js';
import { connectRedis } from './redis-backend.js';
import { isLastingRedisFault } from './redis-faults.js';
import { parseRedisUrl } from './redis-url.js';

type Method = (...args: unknown[]) => Promise<void>;
type JobOutcome = 'done' | 'retried' | 'failed';

const POLL_MILLISECONDS = 500;
const BACKOFF_CHECK_MILLISECONDS = 1000;
/** The pause of a job that the database could not serve. */
const OUTAGE_PAUSE_SECONDS = 5;
/** Longer than that pause, so that a worker stays unready for as long as the job keeps failing. */
const UNREADY_AFTER_OUTAGE_MILLISECONDS = 10_000;

/**
 * Makes a process a worker: passes due `jobs` rows to BullMQ, and runs the methods that carry a decorator of job.ts.
 */
@Injectable()
export class JobRunner implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly handlers = new Map<string, { type: JobType<unknown>; run: Method }>();
  private readonly failureHandlers = new Map<string, Method>();
  private readonly schedules = new Map<string, { seconds: number; run: Method }>();
  private readonly running = new Set<string>();
  private readonly stopping = new AbortController();
  private readonly stopped = new AbortController();
  private readonly sleeper = new Sleeper();
  private readonly loops: Promise<void>[] = [];
  private readonly store: JobStore;
  private queues?: BullQueues;
  /** When the database last failed a job by an outage, such as a full disk, which no ping shows. */
  private lastOutage = -Infinity;

  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
    private readonly settings: Settings,
    private readonly log: Logger,
    private readonly discovery: DiscoveryService,
    private readonly metrics: Metrics,
    private readonly readiness: Readiness,
  ) {
    this.store = new JobStore(db);
  }

  async onApplicationBootstrap(): Promise<void> {
    for (const [task, run] of this.findTasks()) {
      if (task.kind === 'handles') this.handlers.set(task.type.name, { type: task.type, run });
      else if (task.kind === 'gives-up') this.failureHandlers.set(task.type.name, run);
      else if (task.kind === 'every') this.schedules.set(task.name, { seconds: task.seconds, run });
      else this.loops.push(run(this.stopping.signal));
    }
    for (const name of this.schedules.keys()) await this.store.schedule(name);
    const queues = await this.openQueues();
    this.readiness.add('the queue', () => queues.probe());
    this.readiness.add("the database's writes", async () => {
      if (performance.now() - this.lastOutage < UNREADY_AFTER_OUTAGE_MILLISECONDS)
        throw new Error('Jobs cannot write.');
    });
    void this.enqueueDueJobs(queues);
    void this.sendHeartbeats();
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.queues?.close(), ...this.loops]);
    this.stopped.abort();
    await this.store.close();
  }

  /** A Redis that is away, or a Postgres that is slow, may do better later. Any other failure stops the start. */
  private async openQueues(): Promise<BullQueues> {
    const redis = this.settings.redisUrl ? parseRedisUrl(this.settings.redisUrl) : undefined;
    const connect = redis ? () => connectRedis(redis) : () => connectPostgres(this.db);
    const queues = (this.queues = new BullQueues(connect, (ref) => this.run(ref), this.log));
    await queues
      .open((error) => (redis ? isLastingRedisFault(error) : !messageOf(error).startsWith('No answer')))
      .catch(async (error: unknown) => {
        await this.beforeApplicationShutdown();
        throw error;
      });
    return queues;
  }

  private *findTasks(): Iterable<[WorkerTask, Method]> {
    const instances = new Set(this.discovery.getProviders().map(({ instance }) => instance as Record<string, Method>));
    for (const instance of instances) {
      if (!instance || typeof instance !== 'object') continue;
      for (const name of new MetadataScanner().getAllMethodNames(Object.getPrototypeOf(instance))) {
        const method = instance[name];
        const task = method && (Reflect.getMetadata(WORKER_TASK, method) as WorkerTask | undefined);
        if (task) yield [task, method.bind(instance)];
      }
    }
  }

  private async enqueueDueJobs(queues: BullQueues): Promise<void> {
    const { signal } = this.stopping;
    const stopListening = this.notices.listen(JOBS_TOPIC, this.sleeper.wake);
    const types = [...this.handlers.keys(), ...this.schedules.keys()];
    let nextBackoffCheck = 0;
    while (!signal.aborted) {
      try {
        if (performance.now() >= nextBackoffCheck) {
          nextBackoffCheck = performance.now() + BACKOFF_CHECK_MILLISECONDS;
          await this.store.shortenBlockingBackoffs();
        }
        const due = queues.reachable ? await this.store.takeDue(types) : [];
        for (const queue of Object.keys(QUEUES) as QueueName[]) {
          const jobs = due.filter((job) => job.queue === queue);
          if (jobs.length > 0) await queues.add(queue, jobs);
        }
        if (due.length > 0) this.sleeper.wake();
      } catch (err) {
        if (!signal.aborted) this.log.warn({ err }, 'cannot hand jobs to the queue');
        await pause(1000, signal);
      }
      await this.sleeper.sleep(POLL_MILLISECONDS, signal);
    }
    stopListening();
  }

  private async sendHeartbeats(): Promise<void> {
    const { signal } = this.stopped;
    for (; !signal.aborted; await pause(HEARTBEAT_MILLISECONDS, signal)) {
      if (this.running.size === 0) continue;
      await this.store.heartbeat([...this.running]).catch((err: unknown) => this.log.warn({ err }, 'heartbeat failed'));
    }
  }

  private async run(ref: JobRef): Promise<void> {
    // After an outage of the database, a job that is still running here can look abandoned.
    if (this.running.has(ref.id)) return;
    const started = await this.store.start(ref);
    if (!started) return;
    const { id, queue, type, tenantId } = started;
    this.running.add(id);
    const stopTimer = this.metrics.jobs.startTimer({ queue, type });
    let outcome: JobOutcome = 'retried';
    try {
      outcome = await (tenantId === null ? this.runScheduled(started) : this.runJob(started, tenantId));
    } finally {
      stopTimer({ outcome });
      this.running.delete(id);
      this.sleeper.wake();
    }
  }

  private async runScheduled(started: StartedJob): Promise<JobOutcome> {
    const schedule = this.schedules.get(started.type);
    let error: string | undefined;
    try {
      await schedule?.run();
    } catch (err) {
      this.log.error({ err, job: started.type }, 'a scheduled job failed');
      error = causeOf(err);
    }
    await this.store.runAgain(started, { seconds: schedule?.seconds ?? 1, attempts: 0, error });
    return error === undefined ? 'done' : 'retried';
  }

  private async runJob(started: StartedJob, tenantId: number): Promise<JobOutcome> {
    const { attempt } = started;
    const handler = this.handlers.get(started.type);
    // During an upgrade, an older worker can be handed a job that only newer ones know.
    if (!handler) return this.retry(started, { seconds: 1, attempts: attempt - 1 });
    const { signal } = this.stopping;
    const job: Job<unknown> = { tenantId, payload: JSON.parse(started.payload), attempt, signal };
    const startTime = performance.now();
    try {
      if (attempt > handler.type.attempts) throw new Error('The worker died each time that it ran this job.');
      await handler.run(job);
    } catch (err) {
      if (signal.aborted) return this.retry(started, { seconds: 0, attempts: attempt - 1 });
      this.log.warn({ err, job: started.type, tenantId, attempt }, 'a job failed');
      const error = causeOf(err);
      if (this.db.hadOutageSince(startTime)) {
        this.lastOutage = performance.now();
        return this.retry(started, { seconds: OUTAGE_PAUSE_SECONDS, attempts: attempt - 1, error });
      }
      if (attempt >= handler.type.attempts) return this.markFailed(started, job, error);
      const seconds = Math.min(handler.type.backoffSeconds * 2 ** (attempt - 1), handler.type.maxBackoffSeconds);
      return this.retry(started, { seconds, attempts: attempt, error });
    }
    await this.store.finish(started);
    return 'done';
  }

  private async retry(started: StartedJob, next: Parameters<JobStore['runAgain']>[1]): Promise<JobOutcome> {
    await this.store.runAgain(started, next);
    return 'retried';
  }

  private async markFailed(started: StartedJob, job: Job<unknown>, cause: string): Promise<JobOutcome> {
    const about = { job: started.type, tenantId: job.tenantId };
    try {
      await this.failureHandlers.get(started.type)?.(job, cause);
    } catch (err) {
      this.log.error({ err, ...about }, "cannot show a job's failure where it was asked for");
    }
    await this.store.fail(started, cause);
    this.log.error({ ...about, cause }, 'a job used up its attempts');
    return 'failed';
  }
}

/** The text that is stored, and shown to the tenant's admins. */
function causeOf(error: unknown): string {
  return withoutSecrets(messageOf(error)).replaceAll('\0', '').trim().slice(-2000);
}
