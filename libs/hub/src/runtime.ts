import { join } from 'node:path';
import { Cipher, createLogger, Metrics, OutboundGuard, Readiness, type Settings } from '@gatehouse/config';
import { Database, type DatabaseLocation, Notices } from '@gatehouse/database';
import { EnginePool } from '@gatehouse/policy-set';
import { InstallationGauges } from './installation-gauges.reader.js';

/** The objects that a process has once, shared by its API and its worker. */
export class Runtime {
  readonly log: ReturnType<typeof createLogger>;
  readonly db: Database;
  readonly notices: Notices;
  readonly engine: EnginePool;
  readonly guard: OutboundGuard;
  readonly metrics = new Metrics();
  readonly gauges: InstallationGauges;
  readonly readiness = new Readiness();

  private constructor(
    readonly settings: Settings,
    database: DatabaseLocation,
    readonly cipher: Cipher,
  ) {
    this.log = createLogger(settings);
    this.db = new Database(database, settings.databasePoolSize, this.log);
    this.notices = new Notices(this.db, this.log);
    this.engine = new EnginePool({ threads: settings.engineThreads, cacheDir: join(settings.dataDir, 'cache') });
    this.guard = new OutboundGuard(settings.allowPrivateAddresses);
    this.gauges = new InstallationGauges(this.db, this.log, settings, this.metrics);
    this.readiness.add('the database', () => this.db.ping());
    this.readiness.add("the database's notices", () => this.notices.ping());
  }

  /** The database must be migrated. */
  static async open(settings: Settings, database: DatabaseLocation, cipher: Cipher): Promise<Runtime> {
    const runtime = new Runtime(settings, database, cipher);
    await runtime.notices.connect();
    return runtime;
  }

  async close(): Promise<void> {
    await Promise.all([this.engine.close(), this.notices.close(), this.db.close()]);
  }
}
