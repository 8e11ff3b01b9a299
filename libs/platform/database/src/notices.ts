import pg from 'pg';
import { Sleeper, pause } from '@gatehouse/base';
import type { Logger } from '@gatehouse/config';
import type { Tx } from './database.js';
import { KEEP_ALIVE } from './pool.js';

const CHANNEL = 'gatehouse';
/** Keeps a payload under Postgres's 8,000 bytes. */
const IDS_PER_NOTICE = 500;

/**
 * A Postgres NOTIFY message that tells every process that something changed. Listeners read the data from the tables.
 */
export interface Notice {
  topic: string;
  tenantId: number;
  ids: number[];
}

/** Called with no notice after a reconnection, when any may have been missed. */
type Listener = (notice?: Notice) => void;

/** Sends a notice when, and only if, the transaction commits. */
export async function notify(tx: Tx, topic: string, ids: number[] = []): Promise<void> {
  for (let start = 0; start === 0 || start < ids.length; start += IDS_PER_NOTICE) {
    const notice: Notice = { topic, tenantId: tx.tenantId, ids: ids.slice(start, start + IDS_PER_NOTICE) };
    await tx.$executeRaw`SELECT pg_notify(${CHANNEL}, ${JSON.stringify(notice)})`;
  }
}

/** The process's single LISTEN connection, which reconnects after an outage. */
export class Notices {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly closing = new AbortController();
  private client?: pg.Client;
  private pinging?: Promise<unknown>;

  constructor(
    private readonly url: string,
    private readonly log: Logger,
  ) {}

  /** Returns the function that stops listening. */
  listen(topic: string, listener: Listener): () => void {
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => listeners.delete(listener);
  }

  /**
   * Yields once at the start, and then whenever one tenant's topic is notified, until the signal aborts. Notices that
   * come while the reader is busy are merged. Undefined in place of ids means that anything may have changed.
   */
  async *stream(topic: string, tenantId: number, signal: AbortSignal): AsyncGenerator<number[] | undefined> {
    const sleeper = new Sleeper();
    let ids: Set<number> | undefined = new Set();
    const stop = this.listen(topic, (notice) => {
      if (notice && notice.tenantId !== tenantId) return;
      if (notice) for (const id of notice.ids) ids?.add(id);
      else ids = undefined;
      sleeper.wake();
    });
    try {
      for (sleeper.wake(); !signal.aborted;) {
        if (!(await sleeper.sleep(60_000, signal)) || signal.aborted) continue;
        const heard: number[] | undefined = ids && [...ids];
        ids = new Set();
        yield heard;
      }
    } finally {
      stop();
    }
  }

  async connect(): Promise<void> {
    const client = new pg.Client({ connectionString: this.url, ...KEEP_ALIVE, connectionTimeoutMillis: 10_000 });
    client.on('error', (err) => this.log.warn({ err }, 'the connection for notices failed'));
    client.on('notification', ({ payload = '{}' }) => {
      const notice = JSON.parse(payload) as Notice;
      for (const listener of this.listeners.get(notice.topic) ?? []) listener(notice);
    });
    await client.connect();
    await client.query(`LISTEN ${CHANNEL}`).catch(async (error: unknown) => {
      await client.end();
      throw error;
    });
    client.once('end', () => {
      this.client = undefined;
      void this.reconnect();
    });
    this.client = client;
    if (this.closing.signal.aborted) await client.end();
  }

  async ping(): Promise<void> {
    if (!this.client) throw new Error('The connection for notices is down.');
    await (this.pinging ??= this.client.query('SELECT 1').finally(() => (this.pinging = undefined)));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.client?.end();
  }

  private async reconnect(): Promise<void> {
    const { signal } = this.closing;
    for (await pause(500, signal); !signal.aborted; await pause(500, signal)) {
      try {
        await this.connect();
      } catch {
        continue;
      }
      for (const listeners of this.listeners.values()) for (const listener of listeners) listener();
      return;
    }
  }
}
