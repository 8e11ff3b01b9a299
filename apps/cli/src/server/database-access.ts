import type { Settings } from '@gatehouse/config';
import { type DatabaseLocation, embeddedPostgresAt, locateDatabase, startEmbeddedPostgres } from '@gatehouse/database';
import { DataFolder } from './data-folder.js';

/** Undoes set-up steps in reverse order, all of them even if one fails. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  async run(): Promise<void> {
    const step = this.steps.pop();
    try {
      await step?.();
    } finally {
      if (step) await this.run();
    }
  }
}

/** Finds the database. Without DATABASE_URL, it locks the data folder and starts the embedded Postgres. */
export async function acquireDatabase(settings: Settings, teardown: Teardown): Promise<DatabaseLocation> {
  return locateDatabase(settings.databaseUrl ?? (await startEmbedded(settings, teardown)), settings.databaseDirectUrl);
}

/** Like `acquireDatabase`, for a command that only reads: it takes a standby, and joins a running embedded Postgres. */
export async function acquireDatabaseToRead(settings: Settings, teardown: Teardown): Promise<DatabaseLocation> {
  const url = settings.databaseUrl ?? runningEmbeddedUrl(settings) ?? (await startEmbedded(settings, teardown));
  return locateDatabase(url, settings.databaseDirectUrl, { mayBeReadOnly: true });
}

export function runningEmbeddedUrl({ dataDir }: Settings): string | undefined {
  return new DataFolder(dataDir).isLocked() ? embeddedPostgresAt(dataDir)?.url : undefined;
}

async function startEmbedded({ dataDir }: Settings, teardown: Teardown): Promise<string> {
  teardown.add(await new DataFolder(dataDir).lock());
  const postgres = await startEmbeddedPostgres(dataDir);
  teardown.add(() => postgres.stop());
  // Exit if Postgres dies: nothing else would restart it, but a supervisor can restart Gatehouse.
  void postgres.died.then(() => {
    console.error(`Error: the embedded Postgres has ended. See ${dataDir}/postgres.log.`);
    process.exit(1);
  });
  return postgres.url;
}
