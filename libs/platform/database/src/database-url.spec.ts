import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { parseDatabaseUrl, withSchema } from './database-url.js';

const parse = (url: string, environment = {}) => parseDatabaseUrl(url, 'DATABASE_URL', environment);
const routesOf = (url: string, environment = {}) =>
  parse(url, environment).routes.map(({ host, port, tls }) => `${host} ${port} ${tls ? 'TLS' : 'plain'}`);

it.each([
  ['postgres://db/x', ['db undefined TLS', 'db undefined plain']],
  ['postgres://a:1,[::1]:2/x?sslmode=require', ['a 1 TLS', '::1 2 TLS']],
  ['postgres:///x?host=a,b&port=7&sslmode=disable', ['a 7 plain', 'b 7 plain']],
  ['postgres://me:secret@/x?host=/cloudsql/project:region:name', ['/cloudsql/project:region:name undefined plain']],
  ['postgres://%2Frun%2Fpostgresql:5433/x?sslmode=require', ['/run/postgresql 5433 plain']],
])('finds the routes of %s', (url, routes) => expect(routesOf(url)).toEqual(routes));

it('takes PGSSLMODE only where the URL has no mode', () => {
  expect(routesOf('postgres://db:1/x', { PGSSLMODE: 'require' })).toEqual(['db 1 TLS']);
  expect(routesOf('postgres://db:1/x?sslmode=disable', { PGSSLMODE: 'require' })).toEqual(['db 1 plain']);
});

it.each([
  ['p%2Fa%40ss', 'p/a@ss'],
  ['a:b@c#d?e+f', 'a:b@c#d?e+f'],
  ['100%', '100%'],
])('reads the password %s', (written, password) => {
  const { config, schema } = parse(withSchema(`postgresql://me%40corp:${written}@db/my%20db`, 'a&b'));
  expect({ ...config, schema }).toMatchObject({ user: 'me@corp', password, database: 'my db', schema: 'a&b' });
});

it('quotes nothing of a URL that it cannot read', () => {
  expect(() => parse('postgres://me:hunter/2@db/x')).toThrow(/^DATABASE_URL has no valid host and port(?!.*hunter)/);
});

it.each([
  ['empty', ''],
  ['in UTF-16', Buffer.from('\uFEFF-----BEGIN CERTIFICATE-----\n', 'utf16le')],
])('refuses a CA file that is %s, and does not go on unchecked', (_, content) => {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-ca-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'ca.pem'), content);
  const address = parse(`postgres://db/x?sslmode=require&sslrootcert=${join(folder, 'ca.pem')}`);
  expect(() => address.tlsOptions()).toThrow('is not in the PEM format');
});
