import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type pg from 'pg';
import { type Environment, readTlsFile, splitServerUrl } from '@gatehouse/config';

/** One way to reach the database. Without a host or port, `pg` takes PGHOST and PGPORT, or else its defaults. */
export interface Route {
  host?: string;
  port?: number;
  tls: boolean;
}

/** What a URL says, read as psql reads it. */
export interface DatabaseAddress {
  /** In the order to try them. */
  routes: Route[];
  config: pg.ClientConfig;
  /** From `?schema=`, which is Prisma's parameter. */
  schema?: string;
  /** Reads the certificate files, so that a new connection finds renewed ones. */
  tlsOptions(): ConnectionOptions;
}

/** Whether each attempt of a mode uses TLS. `no-verify` is node-postgres's own. */
const SSL_MODES = new Map([
  ['disable', [false]],
  ['allow', [false, true]],
  ['prefer', [true, false]],
  ['require', [true]],
  ['no-verify', [true]],
  ['verify-ca', [true]],
  ['verify-full', [true]],
]);
const SSL_FLAG_MODES = new Map([
  ['true', 'require'],
  ['1', 'require'],
  ['no-verify', 'no-verify'],
  ['false', 'disable'],
  ['0', 'disable'],
]);
const PASSED_TO_PG = [
  'application_name',
  'client_encoding',
  'fallback_application_name',
  'idle_in_transaction_session_timeout',
  'lock_timeout',
  'options',
  'query_timeout',
  'sslnegotiation',
  'statement_timeout',
];
const CONNECT_TIMEOUT_SECONDS = 10;

/** `setting` is the URL's name in errors, which never quote the URL itself. */
export function parseDatabaseUrl(
  url: string,
  setting: string,
  environment: Environment = process.env,
): DatabaseAddress {
  const { user, password, hosts, path, parameters } = splitServerUrl(url, setting);
  const parameter = (name: string): string | undefined => parameters.get(name) || undefined;
  const sslSetting = (name: string): string | undefined =>
    parameter(name) ?? (environment[`PG${name.toUpperCase()}`] || undefined);

  const mode =
    parameter('sslmode') ??
    SSL_FLAG_MODES.get(parameter('ssl') ?? '') ??
    sslSetting('sslmode') ??
    (sslSetting('sslrootcert') === 'system' ? 'verify-full' : 'prefer');
  const attempts = SSL_MODES.get(mode);
  if (!attempts) {
    throw new Error(`${setting} has sslmode=${mode}. Use disable, allow, prefer, require, verify-ca or verify-full.`);
  }

  const names = parameter('host')?.split(',') ?? hosts.map(({ host }) => host);
  const ports = parameter('port')?.split(',').map(Number) ?? hosts.map(({ port }) => port);
  const routes = names.flatMap((host, index) => {
    const port = ports.length === 1 ? ports[0] : ports[index];
    const isSocket = (host || environment.PGHOST)?.startsWith('/');
    return (isSocket ? [false] : attempts).map((tls) => ({ host: host || undefined, port, tls }));
  });

  const config = {
    ...Object.fromEntries([...parameters].filter(([name]) => PASSED_TO_PG.includes(name))),
    user: parameter('user') ?? user,
    password: parameter('password') ?? password,
    database: parameter('dbname') ?? (path || undefined),
    enableChannelBinding: ['prefer', 'require'].includes(parameter('channel_binding') ?? ''),
    connectionTimeoutMillis: 1000 * (Number(parameter('connect_timeout')) || CONNECT_TIMEOUT_SECONDS),
  };
  return { routes, config, schema: parameter('schema'), tlsOptions: () => tlsOptionsOf(mode, sslSetting) };
}

function tlsOptionsOf(mode: string, sslSetting: (name: string) => string | undefined): ConnectionOptions {
  const read = (name: string, defaultFile: string): string | undefined => {
    const file = sslSetting(name);
    if (file) return readTlsFile(name, file);
    const inHome = join(homedir(), '.postgresql', defaultFile);
    return existsSync(inHome) ? readTlsFile(name, inHome) : undefined;
  };
  const client = {
    cert: read('sslcert', 'postgresql.crt'),
    key: read('sslkey', 'postgresql.key'),
    passphrase: sslSetting('sslpassword'),
  };
  if (mode === 'no-verify') return { ...client, rejectUnauthorized: false };
  if (sslSetting('sslrootcert') === 'system') return client;
  const ca = read('sslrootcert', 'root.crt');
  // Anyone can get a certificate from the CAs that Node trusts, so with those the name is checked in both verify modes.
  if (!ca) return { ...client, rejectUnauthorized: mode.startsWith('verify-') };
  const trust = { ca, crl: read('sslcrl', 'root.crl') };
  return { ...client, ...trust, ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }) };
}

/** Returns the URL with `?schema=` set. Of a repeated parameter, the last counts. */
export function withSchema(url: string, schema: string): string {
  return `${url}${splitServerUrl(url, 'DATABASE_URL').parameters.size > 0 ? '&' : '?'}schema=${encodeURIComponent(schema)}`;
}
