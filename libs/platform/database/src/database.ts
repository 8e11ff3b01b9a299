import { PrismaPg } from '@prisma/adapter-pg';
import type pg from 'pg';
import { messageOf } from '@gatehouse/base';
import type { Logger } from '@gatehouse/config';
import { type DatabaseLocation, DIRECT_URL_SETTING } from './locate-database.js';
import { createPool } from './pool.js';
import { PostgresServer, requireWritable } from './postgres-server.js';
import { PrismaClient, type Prisma } from './generated/client.js';

/** A transaction that can see and write the rows of one tenant only. */
export type Tx = Prisma.TransactionClient & { readonly tenantId: number };

/** The first key of the advisory lock that orders a tenant's control-plane writes. */
const TENANT_LOCK = 1;
const TRANSACTION = { maxWait: 30_000, timeout: 300_000 };
const DEADLOCK_TRIES = 3;

export class Database {
  /**
   * A client that bypasses tenant isolation. Use it only where there is no tenant: sign-in, jobs, schedules and
   * metrics.
   */
  readonly acrossTenants: PrismaClient;
  readonly pool: pg.Pool;
  readonly schema: string;
  /** Where a connection has a session of its own. */
  readonly direct: PostgresServer;
  private readonly pooler?: PostgresServer;

  constructor(
    { directUrl, pooledUrl, schema }: DatabaseLocation,
    poolSize: number,
    private readonly log: Logger,
  ) {
    this.schema = schema;
    this.direct = new PostgresServer(directUrl, { setting: pooledUrl && DIRECT_URL_SETTING });
    this.pooler = pooledUrl ? new PostgresServer(pooledUrl) : undefined;
    this.pool = createPool(this.pooler ?? this.direct, { size: poolSize, schema, sharesSessions: !!pooledUrl }, log);
    // The other formats quote a failed query's arguments.
    this.acrossTenants = new PrismaClient({ adapter: new PrismaPg(this.pool, { schema }), errorFormat: 'minimal' });
  }

  /** A further pool, whose connections have sessions of their own. The caller ends it. */
  createDirectPool(size: number, schema = this.schema): pg.Pool {
    return createPool(this.direct, { size, schema }, this.log);
  }

  /** Checks that the database takes writes. It is skipped while queries wait for the pool, which is then busy. */
  async ping(): Promise<void> {
    if (this.pool.waitingCount === 0) await requireWritable(this.pool);
  }

  /** Whether the database was unreachable, or refused to write, at some moment since a `performance.now()`. */
  hadOutageSince(time: number): boolean {
    return [this.direct, this.pooler].some((server) => server && server.lastOutage >= time);
  }

  /** Breaks all connections of this process. Their transactions fail, and the next use connects anew. */
  dropConnections(reason: string): void {
    for (const server of [this.direct, this.pooler]) server?.dropConnections(reason);
  }

  /** Runs `work` under row-level security. It runs again after a deadlock, so it must touch only the database. */
  async inTenant<T>(tenantId: number, work: (tx: Tx) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.acrossTenants.$transaction(async (client) => {
          await client.$executeRaw`
            SELECT set_config('role', 'gatehouse_tenant', true), set_config('gatehouse.tenant', ${String(tenantId)}, true)`;
          return work(Object.create(client, { tenantId: { value: tenantId } }) as Tx);
        }, TRANSACTION);
      } catch (error) {
        if (attempt === DEADLOCK_TRIES || !/deadlock/i.test(messageOf(error))) throw error;
      }
    }
  }

  /**
   * Like `inTenant`, one at a time for each tenant. Whatever decides what clusters enforce, or appends an event, runs
   * here: racing approvals then make one release, and numbers and the hash chain have no gaps. Bulk data does not.
   */
  inTenantExclusively<T>(tenantId: number, work: (tx: Tx) => Promise<T>): Promise<T> {
    return this.inTenant(tenantId, async (tx) => {
      await lockTenant(tx);
      return work(tx);
    });
  }

  async close(): Promise<void> {
    await this.acrossTenants.$disconnect();
    await this.pool.end();
  }
}

const locked = new WeakSet<Tx>();

/** Takes the lock of `inTenantExclusively` for the rest of the transaction. */
export async function lockTenant(tx: Tx): Promise<void> {
  if (locked.has(tx)) return;
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(${TENANT_LOCK}::int, ${tx.tenantId}::int)`;
  locked.add(tx);
}
