import { createHash, randomBytes } from 'node:crypto';

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Blanks our own secrets and the passwords in URLs, in text that we did not word, such as a library's error. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/\b([a-z]{2,5}_)[\w-]{43}(?![\w-])/g, '$1[hidden]')
    .replace(/(:\/\/[^\s:/@"]*:)[^\s/@"]+@/g, '$1[hidden]@');
}

/** 256 random bits, so a plain SHA-256 of it is safe to store. The prefix lets secret scanners find a leaked one. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`;
}
