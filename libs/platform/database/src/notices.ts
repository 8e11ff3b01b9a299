import pg from 'pg';
import { Sleeper, messageOf, pause } from '@gatehouse/base';
import type { Logger } from '@gatehouse/config';
import type { Database, Tx } from './database.js';
import { isDatabaseOutage, requireWritable } from './postgres-server.js';

const CHANNEL = 'gatehouse';
const CHECK_MILLISECONDS = 2000;
/** Checks are counted, not timed, so that a pause of this process is not taken for the server's silence. */
const MAX_UNANSWERED_CHECKS = 5;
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
    // Channels belong to the whole database, so an installation outside `public` adds its schema to the name.
    await tx.$executeRaw`
      SELECT pg_notify(concat_ws('_', ${CHANNEL}::text, nullif(current_schema(), 'public')), ${JSON.stringify(notice)})`;
  }
}

/**
 * The process's single LISTEN connection, which reconnects after an outage. As the one that is always open and never
 * busy, it also notices for all the others when the server has gone silent or read-only.
 */
export class Notices {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly closing = new AbortController();
  private client?: pg.Client;
  private pinging?: Promise<unknown>;

  constructor(
    private readonly db: Database,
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
    const channel = this.db.schema === 'public' ? CHANNEL : `${CHANNEL}_${this.db.schema}`;
    const client = await this.db.direct.connect((opened) => opened.query(`LISTEN ${pg.escapeIdentifier(channel)}`));
    client.on('error', (err) => this.log.warn({ err }, 'the connection for notices failed'));
    client.on('notification', ({ payload = '{}' }) => {
      const notice = JSON.parse(payload) as Notice;
      for (const listener of this.listeners.get(notice.topic) ?? []) listener(notice);
    });
    this.watch(client);
    client.once('end', () => {
      this.client = undefined;
      void this.reconnect();
    });
    this.client = client;
    if (this.closing.signal.aborted) await client.end();
  }

  async ping(): Promise<void> {
    if (!this.client) throw new Error('The connection for notices is down.');
    await (this.pinging ??= requireWritable(this.client).finally(() => (this.pinging = undefined)));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.client?.end();
  }

  private watch(client: pg.Client): void {
    let unanswered = 0;
    const timer = setInterval(() => {
      if (++unanswered > MAX_UNANSWERED_CHECKS) return this.db.dropConnections('it has stopped answering');
      this.ping().then(
        () => (unanswered = 0),
        (error: unknown) => isDatabaseOutage(error) && this.db.dropConnections(messageOf(error)),
      );
    }, CHECK_MILLISECONDS);
    client.once('end', () => clearInterval(timer));
  }

  private async reconnect(): Promise<void> {
    const { signal } = this.closing;
    let lastReason = '';
    for (await pause(500, signal); !signal.aborted; await pause(500, signal)) {
      try {
        await this.connect();
      } catch (err) {
        if (messageOf(err) !== lastReason) this.log.warn({ err }, 'cannot connect to the database');
        lastReason = messageOf(err);
        continue;
      }
      for (const listeners of this.listeners.values()) for (const listener of listeners) listener();
      return;
    }
  }
}
