import { migrate, startEmbeddedPostgres } from '@gatehouse/database';
import { Runtime } from '@gatehouse/hub';
import { Cipher, newSecret, sha256, type Settings } from '@gatehouse/platform';
import { ADMIN_TOKEN_HASH } from '@gatehouse/tenants';
import { DataFolder } from './data-folder.js';

/** The instance value that shows whether a process has the key that secrets were encrypted with. */
export const KEY_CHECK = 'key-check';
const KEY_FILE = 'encryption-key';
const ADMIN_TOKEN_FILE = 'admin-token';

/** Undoes set-up steps in reverse order. */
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

/** Starts the embedded database unless there is another, migrates it, and checks the encryption key against it. */
export async function openInstallation(settings: Settings, teardown: Teardown): Promise<Runtime> {
  const folder = new DataFolder(settings.dataDir);
  const databaseUrl = settings.databaseUrl ?? (await startEmbedded(folder, teardown));
  await migrate(databaseUrl);
  const generatedKey = folder.read(KEY_FILE);
  const key = settings.encryptionKey ?? generatedKey ?? folder.writeOnce(KEY_FILE, newSecret('key'));
  const cipher = new Cipher(key, settings.previousEncryptionKeys.concat(generatedKey ?? []));
  const runtime = await Runtime.open(settings, databaseUrl, cipher);
  teardown.add(() => runtime.close());
  await checkKey(runtime);
  if (settings.databaseUrl && !settings.encryptionKey) {
    runtime.log.warn(
      `GATEHOUSE_ENCRYPTION_KEY is not set, so the key in ${folder.path} is used. Every process needs the same one.`,
    );
  }
  return runtime;
}

async function startEmbedded(folder: DataFolder, teardown: Teardown): Promise<string> {
  teardown.add(await folder.lock());
  const postgres = await startEmbeddedPostgres(folder.path);
  teardown.add(() => postgres.stop());
  return postgres.url;
}

async function checkKey({ db, cipher }: Runtime): Promise<void> {
  const values = db.acrossTenants.instanceValue;
  await values.createMany({ data: { name: KEY_CHECK, value: cipher.seal(0, KEY_CHECK) }, skipDuplicates: true });
  const { value } = await values.findUniqueOrThrow({ where: { name: KEY_CHECK } });
  try {
    cipher.open(0, value);
  } catch (cause) {
    throw new Error(
      "This database's secrets were encrypted with another key. Set GATEHOUSE_ENCRYPTION_KEY to that key, " +
        'or list it in GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS.',
      { cause },
    );
  }
}

/** Generates the instance administrator's token if there is none yet, and says how to get at it. */
export async function ensureAdminToken({ settings, db }: Runtime): Promise<string> {
  if (settings.adminToken) return 'the value of GATEHOUSE_ADMIN_TOKEN';
  const folder = new DataFolder(settings.dataDir);
  const token = folder.read(ADMIN_TOKEN_FILE) ?? newSecret('ghi');
  // Kept in a file only beside the embedded database, where whoever can read it can read all the data anyway.
  if (!settings.databaseUrl) folder.writeOnce(ADMIN_TOKEN_FILE, token);
  const row = { name: ADMIN_TOKEN_HASH, value: sha256(token) };
  const { count: isFirst } = await db.acrossTenants.instanceValue.createMany({ data: row, skipDuplicates: true });
  if (isFirst) return token;
  if (settings.databaseUrl) return 'shown at the first start; set GATEHOUSE_ADMIN_TOKEN to replace it';
  await db.acrossTenants.instanceValue.update({ where: { name: row.name }, data: row });
  return `in ${folder.path}/${ADMIN_TOKEN_FILE}`;
}
