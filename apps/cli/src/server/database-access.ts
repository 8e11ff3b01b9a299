import type { Settings } from '@gatehouse/config';
import { startEmbeddedPostgres } from '@gatehouse/database';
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

/** Returns the database's URL. Without DATABASE_URL, it locks the data folder and starts the embedded Postgres. */
export async function acquireDatabaseUrl({ databaseUrl, dataDir }: Settings, teardown: Teardown): Promise<string> {
  if (databaseUrl) return databaseUrl;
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
