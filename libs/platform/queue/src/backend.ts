import type { BackendFactory, ConnectionOptions } from 'bullmq';

/** An open connection to what BullMQ runs on. */
export interface Backend {
  /** Such as "Redis in cluster mode". */
  description: string;
  options: { connection: ConnectionOptions; prefix?: string; skipVersionCheck?: boolean };
  /** BullMQ's types tie a queue to one backend at compile time; ours is chosen by a setting. */
  factory?: BackendFactory<never>;
  /** Rejects when the connection has ended. */
  lost?: Promise<never>;
  /** Adds the remedy to an error of this backend. */
  explain?(error: unknown): Error;
  close(): void;
}
