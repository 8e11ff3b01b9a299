import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { CommandError } from './command-error.js';

export interface HubConnection {
  url: string;
  token?: string;
  tenant?: string;
}

const DEFAULT_URL = 'http://127.0.0.1:4000';

export function configPath(): string {
  const { GATEHOUSE_CONFIG, XDG_CONFIG_HOME } = process.env;
  return GATEHOUSE_CONFIG || join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'gatehouse', 'config.json');
}

export function readConfig(): Partial<HubConnection> {
  const path = configPath();
  if (!existsSync(path)) return {};
  const text = readFileSync(path, 'utf8').trim();
  try {
    const config = JSON.parse(text) as Record<string, unknown>;
    if (['url', 'token', 'tenant'].every((key) => typeof (config[key] ?? '') === 'string')) return config;
  } catch {
    // The JSON parser's error is dropped, because its message would quote the token.
  }
  throw new CommandError(`${path} is damaged. Run "gatehouse logout", and log in again.`);
}

/** Writes the config file atomically. Only its owner can read it, from the moment that it is created. */
export function writeConfig(connection: HubConnection): void {
  const path = configPath();
  const draft = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(draft, `${JSON.stringify(connection, null, 2)}\n`, { mode: 0o600, flag: 'wx' });
  renameSync(draft, path);
}

export function removeConfig(): void {
  rmSync(configPath(), { force: true });
}

function hubUrl(given: string): string {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new CommandError("The hub's address must be a URL such as https://gatehouse.example.com.");
  }
  return url.origin + url.pathname.replace(/\/+$/, '');
}

/** Flags win over the environment, which wins over the saved login. A saved login is used only for its own hub. */
export function resolveConnection(flags: Partial<HubConnection>, saved: Partial<HubConnection>): HubConnection {
  const { GATEHOUSE_URL, GATEHOUSE_TOKEN, GATEHOUSE_TENANT } = process.env;
  const url = hubUrl(flags.url || GATEHOUSE_URL || saved.url || DEFAULT_URL);
  const own = saved.url === url ? saved : {};
  const token = (flags.token || GATEHOUSE_TOKEN || own.token)?.trim();
  // The saved tenant goes with the saved token; another token may belong elsewhere.
  return { url, token, tenant: flags.tenant || GATEHOUSE_TENANT || (token === own.token ? own.tenant : undefined) };
}
