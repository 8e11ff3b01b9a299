import { readFileSync } from 'node:fs';
import { unescape } from 'node:querystring';
import { messageOf } from '@gatehouse/base';

export interface ServerUrl {
  scheme: string;
  user?: string;
  password?: string;
  /** At least one. A host can be empty. */
  hosts: { host: string; port?: number }[];
  /** Without its leading slash. */
  path: string;
  parameters: Map<string, string>;
}

const URL_PARTS = /^([a-z+]+):\/\/(?:([^:/]*)(?::([^/]*))?@)?([^/?]*)\/?([^?]*)\??(.*)$/s;
const HOST_AND_PORT = /^(?:\[(.+)\]|([^:]*))(?::(\d{0,5}))?$/;

/**
 * Splits the URL of a Postgres or a Redis, which may list several hosts and so cannot be read by `URL`. `setting` is
 * its name in errors, which quote no part of it, since a misread part may be the password.
 */
export function splitServerUrl(url: string, setting: string): ServerUrl {
  const [, scheme = '', user, password, hostList = '', path = '', query] = URL_PARTS.exec(url.trim()) ?? [];
  const hosts = hostList.split(',').map((text) => {
    const [matched, bracketed, name = '', port] = HOST_AND_PORT.exec(text) ?? [];
    if (!scheme || matched === undefined || Number(port) > 65535) {
      throw new Error(`${setting} has no valid host and port. In a password, write / as %2F and @ as %40.`);
    }
    return { host: unescape(bracketed ?? name), port: port ? Number(port) : undefined };
  });
  return {
    scheme,
    user: user ? unescape(user) : undefined,
    password: password ? unescape(password) : undefined,
    hosts,
    path: unescape(path),
    parameters: new Map(new URLSearchParams(query)),
  };
}

/** Reads the certificate or key that a URL's parameter names. Node would take any other content for no certificate. */
export function readTlsFile(parameter: string, file: string): string {
  try {
    const text = readFileSync(file, 'utf8').replace(/\r\n?/g, '\n');
    if (!/^\uFEFF?-----BEGIN /m.test(text)) throw new Error(`${file} is not in the PEM format, in ASCII or UTF-8`);
    return text;
  } catch (cause) {
    throw new Error(`the file of ${parameter}= cannot be read (${messageOf(cause)})`, { cause });
  }
}
