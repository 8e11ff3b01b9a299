import { Injectable, type BeforeApplicationShutdown, type OnApplicationBootstrap } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { Alarm, messageOf, pause } from '@gatehouse/base';
import { Logger, Metrics, Readiness, Settings, withoutSecrets } from '@gatehouse/config';
import { Database, Notices } from '@gatehouse/database';
import { BullQueues, type Ticket } from './bull-queues.js';
import { HEARTBEAT_MILLISECONDS, JobLedger, type StartedJob } from './job.store.js';
import { type Duty, DUTY, type Job, type JobType, type QueueName, QUEUES } from './job.js';
import { JOBS_TOPIC } from './outbox.js';

type Method = (...args: unknown[]) => Promise<void>;
type Outcome = 'done' | 'retried' | 'failed';

const POLL_MILLISECONDS = 500;
const MAX_BACKOFF_SECONDS = 3600;

/** Makes a process a worker: hands due outbox rows to BullMQ, and runs the methods that features marked as duties. */
@Injectable()
export class JobRunner implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly handlers = new Map<string, { type: JobType<unknown>; run: Method }>();
  private readonly giveUps = new Map<string, Method>();
  private readonly schedules = new Map<string, { seconds: number; run: Method }>();
  private readonly running = new Set<string>();
  private readonly stopping = new AbortController();
  private readonly stopped = new AbortController();
  private readonly alarm = new Alarm();
  private readonly loops: Promise<void>[] = [];
  private readonly ledger: JobLedger;
  private queues?: BullQueues;

  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
    private readonly settings: Settings,
    private readonly log: Logger,
    private readonly discovery: DiscoveryService,
    private readonly metrics: Metrics,
    private readonly readiness: Readiness,
  ) {
    this.ledger = new JobLedger(db, log);
  }

  async onApplicationBootstrap(): Promise<void> {
    for (const [duty, run] of this.findDuties()) {
      if (duty.kind === 'handles') this.handlers.set(duty.type.name, { type: duty.type, run });
      else if (duty.kind === 'gives-up') this.giveUps.set(duty.type.name, run);
      else if (duty.kind === 'every') this.schedules.set(duty.name, { seconds: duty.seconds, run });
      else this.loops.push(run(this.stopping.signal));
    }
    for (const name of this.schedules.keys()) await this.ledger.schedule(name);
    const urls = { database: this.db.url, redis: this.settings.redisUrl };
    const queues = (this.queues = new BullQueues(urls, (ticket) => this.run(ticket), this.log));
    await queues.open();
    this.readiness.add('the queue', () => queues.ping());
    void this.relay(queues);
    void this.beat();
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.queues?.close(), ...this.loops]);
    this.stopped.abort();
    await this.ledger.close();
  }

  private *findDuties(): Iterable<[Duty, Method]> {
    const instances = new Set(this.discovery.getProviders().map(({ instance }) => instance as Record<string, Method>));
    for (const instance of instances) {
      if (!instance || typeof instance !== 'object') continue;
      for (const name of new MetadataScanner().getAllMethodNames(Object.getPrototypeOf(instance))) {
        const method = instance[name];
        const duty = method && (Reflect.getMetadata(DUTY, method) as Duty | undefined);
        if (duty) yield [duty, method.bind(instance)];
      }
    }
  }

  private async relay(queues: BullQueues): Promise<void> {
    const { signal } = this.stopping;
    const stopListening = this.notices.listen(JOBS_TOPIC, this.alarm.ring);
    const types = [...this.handlers.keys(), ...this.schedules.keys()];
    while (!signal.aborted) {
      try {
        const due = queues.reachable ? await this.ledger.takeDue(types) : [];
        for (const queue of Object.keys(QUEUES) as QueueName[]) {
          const jobs = due.filter((job) => job.queue === queue);
          if (jobs.length > 0) await queues.add(queue, jobs);
        }
        if (due.length > 0) this.alarm.ring();
      } catch (err) {
        if (!signal.aborted) this.log.warn({ err }, 'cannot hand jobs to the queue');
        await pause(1000, signal);
      }
      await this.alarm.sleep(POLL_MILLISECONDS, signal);
    }
    stopListening();
  }

  private async beat(): Promise<void> {
    const { signal } = this.stopped;
    for (; !signal.aborted; await pause(HEARTBEAT_MILLISECONDS, signal)) {
      if (this.running.size === 0) continue;
      await this.ledger
        .heartbeat([...this.running])
        .catch((err: unknown) => this.log.warn({ err }, 'heartbeat failed'));
    }
  }

  private async run(ticket: Ticket): Promise<void> {
    // After an outage of the database, a job that is still running here can look abandoned.
    if (this.running.has(ticket.id)) return;
    const started = await this.ledger.start(ticket);
    if (!started) return;
    const { id, queue, type, tenantId } = started;
    this.running.add(id);
    const stopTimer = this.metrics.jobs.startTimer({ queue, type });
    let outcome: Outcome = 'retried';
    try {
      outcome = await (tenantId === null ? this.runScheduled(started) : this.runJob(started, tenantId));
    } finally {
      stopTimer({ outcome });
      this.running.delete(id);
      this.alarm.ring();
    }
  }

  private async runScheduled(started: StartedJob): Promise<Outcome> {
    const schedule = this.schedules.get(started.type);
    let error: string | undefined;
    try {
      await schedule?.run();
    } catch (err) {
      this.log.error({ err, job: started.type }, 'a scheduled job failed');
      error = causeOf(err);
    }
    await this.ledger.runAgain(started, { seconds: schedule?.seconds ?? 1, attempts: 0, error });
    return error === undefined ? 'done' : 'retried';
  }

  private async runJob(started: StartedJob, tenantId: number): Promise<Outcome> {
    const { attempt } = started;
    const handler = this.handlers.get(started.type);
    // During an upgrade, an older worker can be handed a job that only newer ones know.
    if (!handler) return this.retry(started, { seconds: 1, attempts: attempt - 1 });
    const { signal } = this.stopping;
    const job: Job<unknown> = { tenantId, payload: JSON.parse(started.payload), attempt, signal };
    try {
      if (attempt > handler.type.attempts) throw new Error('The worker died each time that it ran this job.');
      await handler.run(job);
    } catch (err) {
      if (signal.aborted) return this.retry(started, { seconds: 0, attempts: attempt - 1 });
      this.log.warn({ err, job: started.type, tenantId, attempt }, 'a job failed');
      const error = causeOf(err);
      if (attempt >= handler.type.attempts) return this.giveUp(started, job, error);
      const seconds = Math.min(handler.type.backoffSeconds * 2 ** (attempt - 1), MAX_BACKOFF_SECONDS);
      return this.retry(started, { seconds, attempts: attempt, error });
    }
    await this.ledger.finish(started);
    return 'done';
  }

  private async retry(started: StartedJob, next: Parameters<JobLedger['runAgain']>[1]): Promise<Outcome> {
    await this.ledger.runAgain(started, next);
    return 'retried';
  }

  private async giveUp(started: StartedJob, job: Job<unknown>, cause: string): Promise<Outcome> {
    const about = { job: started.type, tenantId: job.tenantId };
    try {
      await this.giveUps.get(started.type)?.(job, cause);
    } catch (err) {
      this.log.error({ err, ...about }, "cannot show a job's failure where it was asked for");
    }
    await this.ledger.fail(started, cause);
    this.log.error({ ...about, cause }, 'a job used up its attempts');
    return 'failed';
  }
}

/** The text that is stored, and shown to the tenant's admins. */
function causeOf(error: unknown): string {
  return withoutSecrets(messageOf(error)).replaceAll('\0', '').trim().slice(-2000);
}
