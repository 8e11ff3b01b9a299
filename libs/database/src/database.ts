import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { messageOf, type Logger } from '@gatehouse/platform';
import { PrismaClient, type Prisma } from './generated/client.js';

/** A transaction that can see and write the rows of one tenant only. */
export type Tx = Prisma.TransactionClient & { readonly tenantId: number };

/** The first key of the advisory lock that orders a tenant's control-plane writes. */
const TENANT_LOCK = 1;
const TRANSACTION = { maxWait: 30_000, timeout: 300_000 };
const DEADLOCK_TRIES = 3;

export class Database {
  /** Sees every tenant. Only for what has none yet: signing in, the outbox, schedules and metrics. */
  readonly acrossTenants: PrismaClient;
  readonly pool: pg.Pool;

  constructor(
    readonly url: string,
    poolSize: number,
    log: Logger,
  ) {
    this.pool = new pg.Pool({
      connectionString: url,
      max: poolSize,
      connectionTimeoutMillis: 30_000,
      keepAlive: true,
      // Prisma's adapter sends and reads times as if the session were in UTC. JIT costs more than our queries do.
      options: '-c timezone=UTC -c jit=off',
    });
    this.pool.on('error', (err) => log.warn({ err }, 'an idle database connection failed'));
    // A checked-out connection that breaks also fails its query; without a listener it would end the process.
    this.pool.on('connect', (client) => client.on('error', () => undefined));
    this.acrossTenants = new PrismaClient({ adapter: new PrismaPg(this.pool) });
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
