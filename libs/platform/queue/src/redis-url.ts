import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { readTlsFile, splitServerUrl } from '@gatehouse/config';

export interface Endpoint {
  host: string;
  port: number;
}

export interface RedisAddress {
  /** The server, some nodes of a cluster, or the Sentinels. The first that answers is used. */
  endpoints: Endpoint[];
  options: { username?: string; password?: string; db: number; family: number };
  sentinel?: { master: string; username?: string; password?: string };
  /** What BullMQ's keys start with. */
  prefix?: string;
  /** Undefined without TLS. It reads the certificate files, so that a new connection finds renewed ones. */
  tlsOptions(host: string): ConnectionOptions | undefined;
}

/** Reads `redis[s]://USER:PASSWORD@HOSTS/DB` and `redis[s]+sentinel://USER:PASSWORD@HOSTS/MASTER/DB`. */
export function parseRedisUrl(url: string): RedisAddress {
  const { scheme, user, password, hosts, path, parameters } = splitServerUrl(url, 'REDIS_URL');
  const parameter = (name: string): string | undefined => parameters.get(name) || undefined;
  const segments = path.split('/');
  const hasSentinels = scheme.endsWith('+sentinel');
  const master = hasSentinels ? segments.shift() : undefined;
  if (master === '') throw new Error('REDIS_URL names no master. Write redis+sentinel://host:26379/MASTER.');
  const db = segments[0] || (parameter('db') ?? '0');
  if (!/^\d+$/.test(db)) throw new Error("REDIS_URL has a path that is no database's number, such as /0.");
  const usesTls = scheme.startsWith('rediss') || parameter('tls') === 'true';
  if (!usesTls && ['ca', 'cert', 'key'].some(parameter)) {
    throw new Error('REDIS_URL names a certificate, but would connect without TLS. Start it with rediss.');
  }

  const endpoints = hosts.map(({ host, port }) => ({
    host: host || 'localhost',
    port: port ?? (hasSentinels ? 26379 : 6379),
  }));
  const read = (name: string): string | undefined => {
    const file = parameter(name);
    return file && readTlsFile(name, file);
  };
  const tlsOptions = (host: string): ConnectionOptions => {
    // Sentinels and clusters announce addresses that certificates seldom list, so the URL's names count for those.
    const names = [host, ...endpoints.map((endpoint) => endpoint.host)];
    return {
      ca: read('ca'),
      cert: read('cert'),
      key: read('key'),
      servername: names.find((name) => isIP(name) === 0),
      checkServerIdentity: (_, certificate) => {
        const errors = names.map((name) => checkServerIdentity(name, certificate));
        return errors.includes(undefined) ? undefined : errors[0];
      },
    };
  };
  return {
    endpoints,
    options: {
      username: user ?? parameter('username'),
      password: password ?? parameter('password'),
      db: Number(db),
      family: Number(parameter('family') ?? 0),
    },
    sentinel: master
      ? { master, username: parameter('sentinelUsername'), password: parameter('sentinelPassword') }
      : undefined,
    prefix: parameter('prefix'),
    tlsOptions: (host) => (usesTls ? tlsOptions(host) : undefined),
  };
}
