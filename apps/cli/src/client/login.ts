import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { Me } from '@gatehouse/tenants';
import { CommandError } from './command-error.js';
import { configPath, readConfig, removeConfig, resolveConnection, writeConfig } from './config.js';
import { type ClientOptions, HubClient } from './hub-client.js';
import { print, printLine } from './output/print.js';
import { paragraphs } from './output/style.js';

async function askForToken(url: string): Promise<string> {
  if (!process.stdin.isTTY) return text(process.stdin);
  process.stderr.write(`Token for ${url}: `);
  const muted = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: muted, terminal: true });
  terminal.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  return terminal.question('').finally(() => {
    terminal.close();
    process.stderr.write('\n');
  });
}

export async function login(options: ClientOptions, address?: string): Promise<void> {
  const given = resolveConnection({ ...options, url: address ?? options.url }, { url: readConfig().url });
  const { url } = given;
  const token = given.token ?? (await askForToken(url)).trim();
  if (!token) throw new CommandError('No token was given. Type it, pipe it in, or set GATEHOUSE_TOKEN.');
  const me = await new HubClient({ url, token }).get<Me>('/api/v1/me');
  const tenants = me.memberships.map(({ tenant }) => tenant);
  if (given.tenant && !tenants.includes(given.tenant)) {
    throw new CommandError(
      `This token does not enter the tenant "${given.tenant}". It enters: ${tenants.join(', ') || 'none'}.`,
    );
  }
  writeConfig({ url, token, tenant: given.tenant });
  printLine(options, { url, ...me }, `Logged in to ${url} as ${me.name}. The token is kept in ${configPath()}.`);
}

export async function logout(options: ClientOptions): Promise<void> {
  removeConfig();
  printLine(options, {}, 'Logged out. The token itself works until it expires or is revoked.');
}

export async function whoami(options: ClientOptions): Promise<void> {
  const hub = HubClient.of(options);
  const { url } = hub.connection;
  const me = await hub.get<Me>('/api/v1/me');
  const rows = me.memberships.map(({ tenant, member, role }) => [tenant, member, role]);
  print(options, { url, ...me }, ({ quote, table }) =>
    paragraphs([`${quote(me.name)} at ${url}`, rows.length > 0 && table(['Tenant', 'Member', 'Role'], rows)]),
  );
}
