import { createLogger, newSecret, Settings } from '@gatehouse/config';
import {
  backUp,
  Database,
  type DatabaseLocation,
  embeddedPostgresAt,
  migrate,
  readBackupHeader,
  restore,
} from '@gatehouse/database';
import { DataFolder } from './data-folder.js';
import { acquireDatabase, acquireDatabaseToRead, Teardown } from './database-access.js';
import { checkKey, cipherOf, forgetUnusedKey, generatedKeys, KEY_FILE, reencryptSecrets } from './encryption-key.js';

async function runMaintenance(work: (settings: Settings, teardown: Teardown) => Promise<string>): Promise<void> {
  // `process.exit` stops an embedded Postgres, which the default signal handler would not. Each command is atomic.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
  const teardown = new Teardown();
  try {
    console.log(await work(new Settings(process.env), teardown));
  } finally {
    await teardown.run();
  }
}

function openDatabase(location: DatabaseLocation, settings: Settings, teardown: Teardown): Database {
  const db = new Database(location, 2, createLogger(settings));
  teardown.add(() => db.close());
  return db;
}

function requireInstallation({ databaseUrl, dataDir }: Settings): void {
  if (databaseUrl || embeddedPostgresAt(dataDir)) return;
  throw new Error(`There is no database in ${dataDir}. Set GATEHOUSE_DATA_DIR or DATABASE_URL.`);
}

export function backupCommand(file: string): Promise<void> {
  return runMaintenance(async (settings, teardown) => {
    requireInstallation(settings);
    const rows = await backUp((await acquireDatabaseToRead(settings, teardown)).directUrl, file);
    const key = settings.encryptionKey ? 'GATEHOUSE_ENCRYPTION_KEY' : `${settings.dataDir}/${KEY_FILE}`;
    return `Wrote ${rows} rows to ${file}.\nKubeconfigs and webhooks in it are encrypted: keep a copy of ${key} too.`;
  });
}

export function restoreCommand(file: string): Promise<void> {
  return runMaintenance(async (settings, teardown) => {
    const { createdAt } = await readBackupHeader(file);
    const location = await acquireDatabase(settings, teardown);
    const done = `Restored ${await restore(location.directUrl, file)} rows, as they were at ${createdAt}.`;
    if (await forgetUnusedKey(openDatabase(location, settings, teardown))) return done;
    return `${done}\nThey include secrets: start Gatehouse with the encryption key that it had then.`;
  });
}

export function rotateKeyCommand(): Promise<void> {
  return runMaintenance(async (settings, teardown) => {
    requireInstallation(settings);
    if (settings.databaseUrl && !settings.encryptionKey) {
      throw new Error(
        'Set GATEHOUSE_ENCRYPTION_KEY to the new key, and GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS to the old.',
      );
    }
    const location = await acquireDatabase(settings, teardown);
    await migrate(location.directUrl);
    const db = openDatabase(location, settings, teardown);
    await checkKey(db, cipherOf(settings));
    const folder = new DataFolder(settings.dataDir);
    const generated = settings.encryptionKey ? undefined : newSecret('key');
    // The file holds both keys until no secret needs the old one, so an interruption loses nothing.
    if (generated) folder.write(KEY_FILE, [generated, ...generatedKeys(folder)].join('\n'));
    const count = await reencryptSecrets(db, cipherOf(settings));
    if (generated) folder.write(KEY_FILE, generated);
    const key = generated ? `a new key, in ${folder.path}/${KEY_FILE}` : 'GATEHOUSE_ENCRYPTION_KEY';
    return `Encrypted ${count} secrets with ${key}. Only earlier backups still need an earlier key.`;
  });
}
