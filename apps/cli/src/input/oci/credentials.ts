import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeText, isRecord, parseJsonOrNot } from '@gatehouse/base';
import { textOf, valueAt } from '@gatehouse/manifests';
import { readBytes } from '../files.js';
import { DOCKER_HUB } from './reference.js';

export interface Credentials {
  username?: string;
  password?: string;
  /** Exchanged for an access token at the registry's token service. */
  refreshToken?: string;
}

const HELPER_TIMEOUT_MS = 60_000;

function askHelper(helper: string, server: string): Credentials {
  const program = `docker-credential-${helper}`;
  const options = { input: server, encoding: 'utf8', timeout: HELPER_TIMEOUT_MS } as const;
  const { error, status, stdout, stderr } = spawnSync(program, ['get'], options);
  if (error) throw new Error(`${program}, which Docker's config names, did not run: ${error.message}`);
  if (status !== 0) {
    if (stdout.includes('credentials not found')) return {};
    throw new Error(`${program} failed: ${(stderr || stdout).trim()}`);
  }
  const answer = parseJsonOrNot(stdout);
  const [username, secret] = [textOf(valueAt(answer, 'Username')), textOf(valueAt(answer, 'Secret'))];
  return username === '<token>' ? { refreshToken: secret } : { username, password: secret };
}

/** The login for a registry, from Docker's config or the credential helper that it names. Empty if there is none. */
export function credentialsFor(registry: string): Credentials {
  const path = join(process.env.DOCKER_CONFIG || join(homedir(), '.docker'), 'config.json');
  if (!existsSync(path)) return {};
  const config = parseJsonOrNot(decodeText(readBytes(path), path));
  if (!isRecord(config)) throw new Error(`${path} is not a JSON object`);
  const server = [DOCKER_HUB.name, DOCKER_HUB.host].includes(registry) ? DOCKER_HUB.login : registry;
  const helper = textOf(valueAt(config.credHelpers, server)) || textOf(config.credsStore);
  if (helper) return askHelper(helper, server);

  const hostOf = (key: string): string => key.replace(/^https?:\/\//, '').replace(/\/.*/, '');
  const logins = Object.entries(isRecord(config.auths) ? config.auths : {});
  const [, login] = logins.find(([key]) => hostOf(key) === hostOf(server)) ?? [];
  const field = (name: string): string => textOf(valueAt(login, name));
  const [, username = field('username'), password = field('password')] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(field('auth'), 'base64').toString()) ?? [];
  return { username, password, refreshToken: field('identitytoken') };
}
