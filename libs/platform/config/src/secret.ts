import { createHash, randomBytes } from 'node:crypto';

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Redacts Gatehouse's secrets and the passwords in URLs from text that we did not write, such as a library's error. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/\b([a-z]{2,5}_)[\w-]{43}(?![\w-])/g, '$1[hidden]')
    .replace(/(:\/\/[^\s:/@"]*:)[^\s/@"]+@/g, '$1[hidden]@');
}

/** Returns 256 random bits, so a plain SHA-256 of the secret is safe to store. The prefix is for secret scanners. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`;
}
