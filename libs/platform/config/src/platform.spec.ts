import { describe, expect, it } from 'vitest';
import { Cipher } from './cipher.js';
import { newSecret, withoutSecrets } from './secret.js';
import { Settings } from './settings.js';

describe('Cipher', () => {
  const cipher = new Cipher('the first key');

  it.each(['', 'é😀\0.'])('opens %j, and never seals it the same way twice', (text) => {
    expect(cipher.open(1, cipher.seal(1, text))).toBe(text);
    expect(cipher.seal(1, text)).not.toBe(cipher.seal(1, text));
  });

  it("opens neither another tenant's value nor a changed one", () => {
    const parts = cipher.seal(1, 'secret').split('.');
    expect(() => cipher.open(2, parts.join('.'))).toThrow('unable to authenticate');
    expect(() => cipher.open(1, parts.with(3, 'AAAAAAAA').join('.'))).toThrow('unable to authenticate');
    expect(() => cipher.open(1, parts.join('.').slice(0, -6))).toThrow(/tag length/);
  });

  it('opens with a previous key, but seals only with the current one', () => {
    const rotated = new Cipher('the second key', ['the first key']);
    expect(rotated.open(1, cipher.seal(1, 'secret'))).toBe('secret');
    expect(() => cipher.open(1, rotated.seal(1, 'secret'))).toThrow('GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS');
  });
});

describe('Settings', () => {
  it('takes an empty value as unset', () => {
    expect(new Settings({ PORT: '', HOST: '' }).publicUrl).toBe('http://127.0.0.1:4000');
  });

  it('allows private addresses by default only with the embedded database', () => {
    const DATABASE_URL = 'postgresql://database/gatehouse';
    const allowed = [{}, { DATABASE_URL }, { DATABASE_URL, GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: 'true' }];
    expect(allowed.map((env) => new Settings(env).allowPrivateAddresses)).toEqual([true, false, true]);
  });

  it('reads lists, whatever their spacing', () => {
    expect(new Settings({ GATEHOUSE_TRUSTED_PROXIES: '10.0.0.0/8, ::1,' }).trustedProxies).toEqual([
      '10.0.0.0/8',
      '::1',
    ]);
  });

  it('names every faulty setting, and no value', () => {
    const env = {
      PORT: '1.5',
      DATABASE_URL: 'mysql://me:hunter2@db',
      GATEHOUSE_ENCRYPTION_KEY: 'hunter2',
      GATEHOUSE_TRUSTED_PROXIES: 'all',
    };
    for (const name of Object.keys(env)) expect(() => new Settings(env)).toThrow(`  ${name}: must be`);
    expect(() => new Settings(env)).not.toThrow('hunter2');
  });
});

it('hides tokens and passwords in text', () => {
  const text = `${newSecret('gha')} at postgresql://me:hunter2@db:5432/x and http://hub:4000/a@b`;
  expect(withoutSecrets(text)).toBe('gha_[hidden] at postgresql://me:[hidden]@db:5432/x and http://hub:4000/a@b');
});
