import { newSecret, type Settings, sha256 } from '@gatehouse/config';
import { migrate } from '@gatehouse/database';
import { Runtime } from '@gatehouse/hub';
import { addInstanceValue, ADMIN_TOKEN_HASH, updateInstanceValue } from '@gatehouse/tenants';
import { DataFolder } from './data-folder.js';
import { acquireDatabase, type Teardown } from './database-access.js';
import { checkKey, cipherOf } from './encryption-key.js';

const ADMIN_TOKEN_FILE = 'admin-token';

/** Starts the embedded database unless there is another, migrates it, and checks the encryption key against it. */
export async function openInstallation(settings: Settings, teardown: Teardown): Promise<Runtime> {
  const database = await acquireDatabase(settings, teardown);
  await migrate(database.directUrl);
  const runtime = await Runtime.open(settings, database, cipherOf(settings));
  teardown.add(() => runtime.close());
  if (database.warning) runtime.log.warn(database.warning);
  await checkKey(runtime.db, runtime.cipher);
  if (settings.databaseUrl && !settings.encryptionKey) {
    runtime.log.warn(
      `GATEHOUSE_ENCRYPTION_KEY is not set, so the key in ${settings.dataDir} is used. Every process needs the same one.`,
    );
  }
  return runtime;
}

/** Generates the instance administrator's token if there is none yet, and says how to get at it. */
export async function ensureAdminToken({ settings, db }: Runtime): Promise<string> {
  if (settings.adminToken) return 'the value of GATEHOUSE_ADMIN_TOKEN';
  const folder = new DataFolder(settings.dataDir);
  const token = folder.read(ADMIN_TOKEN_FILE) ?? newSecret('ghi');
  // The token is saved only with the embedded database, where whoever can read the file can read all the data anyway.
  if (!settings.databaseUrl) folder.writeOnce(ADMIN_TOKEN_FILE, token);
  const isFirst = await addInstanceValue(db.acrossTenants, ADMIN_TOKEN_HASH, sha256(token));
  if (isFirst) return token;
  if (settings.databaseUrl) return 'shown at the first start; set GATEHOUSE_ADMIN_TOKEN to replace it';
  await updateInstanceValue(db.acrossTenants, ADMIN_TOKEN_HASH, sha256(token));
  return `in ${folder.path}/${ADMIN_TOKEN_FILE}`;
}
