import { SetMetadata } from '@nestjs/common';

/**
 * The concurrency of each queue. Each has its own workers, so a long evaluation or slow webhook never delays a rollout.
 */
export const QUEUES = { control: 4, evaluation: 3, delivery: 8 } as const;
export type QueueName = keyof typeof QUEUES;

/** A kind of job. Its name and payload are stored, so both must stay readable by later releases. */
export interface JobType<Payload> {
  name: string;
  queue: QueueName;
  /** How often it is tried before it fails for good. */
  attempts: number;
  /** The wait after the first failure, which doubles after each further one. */
  backoffSeconds: number;
  /** The longest that wait becomes. */
  maxBackoffSeconds: number;
  /** Never set. It only carries the `Payload` type. */
  payload?: Payload;
}

export function defineJob<Payload>(
  name: string,
  options: Pick<JobType<Payload>, 'queue'> & Partial<Omit<JobType<Payload>, 'name' | 'payload'>>,
): JobType<Payload> {
  return { name, attempts: 6, backoffSeconds: 1, maxBackoffSeconds: 3600, ...options };
}

export interface Job<Payload> {
  tenantId: number;
  payload: Payload;
  /** Counted from 1. */
  attempt: number;
  /** Aborts when the worker is stopping. A job that then throws runs again elsewhere, and loses no attempt. */
  signal: AbortSignal;
}

export type WorkerTask =
  | { kind: 'handles' | 'gives-up'; type: JobType<unknown> }
  | { kind: 'every'; name: string; seconds: number }
  | { kind: 'while-working' };

export const WORKER_TASK = Symbol('worker task');
const task = (value: WorkerTask): MethodDecorator => SetMetadata(WORKER_TASK, value);

/** Marks a method `(job: Job<Payload>)` as the handler of a job type. A job can run twice, so it must be idempotent. */
export const Handles = (type: JobType<unknown>): MethodDecorator => task({ kind: 'handles', type });

/**
 * Marks a method `(job: Job<Payload>, cause: string)` to run after the last attempt fails, to show that to the tenant.
 */
export const OnFinalFailure = (type: JobType<unknown>): MethodDecorator => task({ kind: 'gives-up', type });

/** Marks a method to run on one worker at a time, `seconds` after its last run ended. It belongs to no tenant. */
export const Every = (name: string, seconds: number): MethodDecorator => task({ kind: 'every', name, seconds });

/** Marks a method `(signal: AbortSignal)` that every worker starts once. The signal aborts when the worker stops. */
export const RunsOnEveryWorker = (): MethodDecorator => task({ kind: 'while-working' });
