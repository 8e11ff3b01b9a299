import pLimit from 'p-limit';
import { pause, withDeadline } from '@gatehouse/base';
import type { Logger } from '@gatehouse/config';
import type { Backend } from './backend.js';
import { type QueueName, QUEUES } from './job.js';
import { type JobRef, QueueConnection, type QueuedJob } from './queue-connection.js';

const PROBE_MILLISECONDS = 5000;
const RECONNECT_MILLISECONDS = 1000;
const WARN_MILLISECONDS = 10_000;
const CLOSE_MILLISECONDS = 2000;

/** Keeps the BullMQ queues and their workers going: it probes their connection, and makes a new one when that fails. */
export class BullQueues {
  private readonly closing = new AbortController();
  /** Jobs outlive their connection, so BullMQ's own limit would let a new connection start as many again. */
  private readonly limits = new Map(Object.entries(QUEUES).map(([name, size]) => [name, pLimit(size)]));
  private readonly running = new Set<Promise<void>>();
  private connection?: QueueConnection;
  private probing?: Promise<void>;
  private lastWarning = -Infinity;

  constructor(
    private readonly connectBackend: () => Promise<Backend>,
    private readonly run: (ref: JobRef) => Promise<void>,
    private readonly log: Logger,
  ) {}

  /** Makes the first attempt to pass a job. If that fails with an error that is not fatal, it keeps trying. */
  async open(isFatal: (error: unknown) => boolean): Promise<void> {
    await this.connectAndProbe().catch((error: unknown) => {
      if (isFatal(error)) throw error;
      this.warn(error);
    });
    void this.supervise();
  }

  get reachable(): boolean {
    return this.connection?.ended.aborted === false;
  }

  async add(queue: QueueName, jobs: QueuedJob[]): Promise<void> {
    await this.requireConnection().add(queue, jobs);
  }

  /** Resolves once a job has passed through every queue. Concurrent calls share one run. */
  async probe(): Promise<void> {
    await (this.probing ??= this.requireConnection()
      .probe()
      .finally(() => (this.probing = undefined)));
  }

  /** Waits for the running jobs, but only briefly for a backend that may be gone. */
  async close(): Promise<void> {
    this.closing.abort();
    const stopping = this.reachable ? this.connection?.stopTakingJobs() : undefined;
    await Promise.allSettled(this.running);
    if (stopping) await withDeadline(CLOSE_MILLISECONDS, stopping).catch(() => undefined);
    this.connection?.end();
    await Promise.allSettled(this.running);
  }

  private requireConnection(): QueueConnection {
    if (!this.connection) throw new Error('The queue is not connected.');
    return this.connection;
  }

  private async connectAndProbe(): Promise<void> {
    const backend = await this.connectBackend();
    this.connection = new QueueConnection(backend, QUEUES, (ref, queue) => this.runWithinLimit(ref, queue));
    if (this.closing.signal.aborted) return this.connection.end();
    await this.connection.probe();
    this.log.info(`the queue runs on ${backend.description}`);
  }

  private async supervise(): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      try {
        if (this.connection && this.reachable) {
          await pause(PROBE_MILLISECONDS, this.connection.ended);
          if (!signal.aborted) await this.probe();
        } else {
          await pause(RECONNECT_MILLISECONDS, signal);
          if (!signal.aborted) await this.connectAndProbe();
        }
      } catch (error) {
        if (!signal.aborted) this.warn(error);
      }
    }
  }

  private runWithinLimit(ref: JobRef, queue: string): Promise<void> {
    const limit = this.limits.get(queue);
    if (!limit) throw new Error(`There is no queue "${queue}".`);
    const running = limit(() => this.run(ref)).finally(() => this.running.delete(running));
    this.running.add(running);
    return running;
  }

  /** An outage fails every attempt to connect. */
  private warn(err: unknown): void {
    if (performance.now() - this.lastWarning < WARN_MILLISECONDS) return;
    this.lastWarning = performance.now();
    this.log.warn({ err }, 'the queue is not reachable');
  }
}
