import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

interface Key {
  id: string;
  bytes: Buffer;
}

function deriveKey(secret: string): Key {
  const derive = (purpose: string, length: number): Buffer =>
    Buffer.from(hkdfSync('sha256', secret, 'gatehouse', purpose, length));
  return { id: derive('key id', 4).toString('hex'), bytes: derive('secrets at rest', 32) };
}

/**
 * Encrypts secrets at rest with AES-256-GCM, as `v1.KEY_ID.NONCE.CIPHERTEXT.TAG`.
 * The tenant is authenticated with each, so a value copied to another tenant's row does not open.
 */
export class Cipher {
  private readonly current: Key;
  private readonly keys: Key[];

  constructor(current: string, previous: string[] = []) {
    this.current = deriveKey(current);
    this.keys = [this.current, ...previous.map(deriveKey)];
  }

  seal(tenantId: number, text: string): string {
    const nonce = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', this.current.bytes, nonce).setAAD(Buffer.from(String(tenantId)));
    const body = Buffer.concat([cipher.update(text, 'utf8'), cipher.final()]);
    const parts = [nonce, body, cipher.getAuthTag()].map((part) => part.toString('base64url'));
    return ['v1', this.current.id, ...parts].join('.');
  }

  open(tenantId: number, sealed: string): string {
    const [, keyId, ...parts] = sealed.split('.');
    const [nonce, body, tag] = parts.map((part) => Buffer.from(part, 'base64url'));
    const key = this.keys.find(({ id }) => id === keyId);
    if (!key || !nonce || !body || !tag) {
      throw new Error(
        'A stored secret was encrypted with a key that is not configured. Add it to GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS.',
      );
    }
    const decipher = createDecipheriv('aes-256-gcm', key.bytes, nonce, { authTagLength: 16 });
    decipher.setAAD(Buffer.from(String(tenantId))).setAuthTag(tag);
    return Buffer.concat([decipher.update(body), decipher.final()]).toString('utf8');
  }
}
