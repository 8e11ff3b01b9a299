import type { HubLink } from '@gatehouse/protocol';
import type { KubeClient } from '../api/client.js';

export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

/** All durations are in milliseconds. */
export interface Timing {
  /** The idle timeout of a request to the API server. */
  request: number;
  /**
   * How long a failure must last to be reported: many pass by themselves, and a report can halt a rollout. Also how long
   * a lagging Pod or hub may hold up a step that is safe without it.
   */
  settle: number;
  /** How long an object may stay PENDING before it is reported as FAILED. */
  confirm: number;
  /** How often to look for new kinds, and for a new or upgraded Gatekeeper. */
  discovery: number;
}

export const DEFAULT_TIMING: Timing = { request: 30_000, settle: 4000, confirm: 120_000, discovery: 60_000 };

/** The dependencies that all parts of one cluster's sync loop share. */
export interface SyncContext {
  client: KubeClient;
  hub: HubLink;
  log: Log;
  timing: Timing;
  signal: AbortSignal;
}
