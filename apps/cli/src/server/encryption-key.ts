import { Cipher, newSecret, type Settings } from '@gatehouse/config';
import type { Database } from '@gatehouse/database';
import { addInstanceValue, deleteInstanceValue, findInstanceValue, updateInstanceValue } from '@gatehouse/tenants';
import { DataFolder } from './data-folder.js';

/** The instance value that shows whether a process has the key that secrets were encrypted with. */
const KEY_CHECK = 'key-check';
/** The file that holds the generated key. During a rotation, the previous key is on its second line. */
export const KEY_FILE = 'encryption-key';

/** Every column that holds values of `Cipher.seal`. Each table has an `id` and a `tenant_id`. */
const ENCRYPTED_COLUMNS = [
  ['clusters', 'kubeconfig'],
  ['webhooks', 'url'],
  ['webhooks', 'secret'],
];

export function generatedKeys(folder: DataFolder): string[] {
  return folder.read(KEY_FILE)?.split('\n') ?? [];
}

export function cipherOf(settings: Settings): Cipher {
  const folder = new DataFolder(settings.dataDir);
  const generated = generatedKeys(folder);
  const key = settings.encryptionKey ?? generated[0] ?? folder.writeOnce(KEY_FILE, newSecret('key'));
  return new Cipher(key, [...settings.previousEncryptionKeys, ...generated]);
}

export async function checkKey(db: Database, cipher: Cipher): Promise<void> {
  await addInstanceValue(db.acrossTenants, KEY_CHECK, cipher.seal(0, KEY_CHECK));
  const value = await findInstanceValue(db.acrossTenants, KEY_CHECK);
  if (value === undefined) throw new Error('A restore changed the database while its key was checked. Try again.');
  requireKeyFits(cipher, value);
}

/** Like `checkKey`, but it stores no check and generates no key. */
export async function checkKeyIfStored(db: Database, settings: Settings): Promise<void> {
  const value = await findInstanceValue(db.acrossTenants, KEY_CHECK);
  const keys = [...settings.previousEncryptionKeys, ...generatedKeys(new DataFolder(settings.dataDir))];
  if (value !== undefined) requireKeyFits(new Cipher(settings.encryptionKey ?? newSecret('key'), keys), value);
}

function requireKeyFits(cipher: Cipher, keyCheck: string): void {
  try {
    cipher.open(0, keyCheck);
  } catch (cause) {
    throw new Error(
      "This database's secrets were encrypted with another key. Set GATEHOUSE_ENCRYPTION_KEY to that key, " +
        'or list it in GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS.',
      { cause },
    );
  }
}

/** Deletes the key check if the database holds no secrets, so that any key opens it. Returns whether it did. */
export async function forgetUnusedKey(db: Database): Promise<boolean> {
  const secrets = ENCRYPTED_COLUMNS.map(([table, column]) => `SELECT FROM ${table} WHERE ${column} IS NOT NULL`);
  if ((await db.pool.query(`${secrets.join(' UNION ALL ')} LIMIT 1`)).rowCount) return false;
  await deleteInstanceValue(db.acrossTenants, KEY_CHECK);
  return true;
}

/** Encrypts every secret with the current key in one transaction, and returns how many there are. */
export function reencryptSecrets(db: Database, cipher: Cipher): Promise<number> {
  return db.acrossTenants.$transaction(
    async (tx) => {
      let count = 0;
      for (const [table, column] of ENCRYPTED_COLUMNS) {
        const rows = await tx.$queryRawUnsafe<{ id: number; tenant: number; sealed: string }[]>(
          `SELECT id, tenant_id AS tenant, ${column} AS sealed FROM ${table}
           WHERE ${column} IS NOT NULL ORDER BY id FOR NO KEY UPDATE`,
        );
        await tx.$executeRawUnsafe(
          `UPDATE ${table} SET ${column} = fresh.sealed FROM unnest($1::int[], $2::text[]) fresh(id, sealed)
           WHERE ${table}.id = fresh.id`,
          rows.map(({ id }) => id),
          rows.map(({ tenant, sealed }) => cipher.seal(tenant, cipher.open(tenant, sealed))),
        );
        count += rows.length;
      }
      await updateInstanceValue(tx, KEY_CHECK, cipher.seal(0, KEY_CHECK));
      return count;
    },
    { maxWait: 30_000, timeout: 300_000 },
  );
}
