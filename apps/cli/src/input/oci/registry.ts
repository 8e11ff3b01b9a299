import { createHash } from 'node:crypto';
import { messageOf, parseJsonOrNot } from '@gatehouse/base';
import { textOf, valueAt } from '@gatehouse/manifests';
import { fetchFor, isLoopback } from '../http.js';
import { credentialsFor } from './credentials.js';
import type { ImageReference } from './reference.js';

const MANIFEST_TYPES = [
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
];
const DIGEST = /^(sha256|sha512):([0-9a-f]+)$/;
const MAX_MANIFEST_BYTES = 4 << 20;
const TIMEOUT_MS = 300_000;

async function send(url: URL, init: RequestInit): Promise<Response> {
  const request = await fetchFor(url);
  return request(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((error: Error) => {
    throw new Error(`${url.origin} cannot be reached: ${messageOf(error.cause ?? error)}`, { cause: error });
  });
}

async function readBody(answer: Response, what: string, limit: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (answer.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > limit) throw new Error(`${what} is larger than ${limit} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function assertDigest(content: Buffer, digest: string): void {
  const [, algorithm, hex] = DIGEST.exec(digest) ?? [];
  if (algorithm && createHash(algorithm).update(content).digest('hex') === hex) return;
  throw new Error(`the content that the registry sent does not have the digest ${digest}`);
}

/** The address of a token service. A login is sent in the clear only between programs on this machine. */
export function tokenServiceOf(realm: string, registry: URL): URL {
  const url = URL.canParse(realm) ? new URL(realm) : undefined;
  const isLocal = url?.protocol === 'http:' && isLoopback(url.hostname) && isLoopback(registry.hostname);
  if (url && (url.protocol === 'https:' || isLocal)) return url;
  throw new Error(`the registry's token service ${JSON.stringify(realm)} is not an HTTPS address`);
}

/** Reads one repository over the OCI distribution API, and logs in when the registry asks for it. */
export class RegistryClient {
  private authorization?: string;

  constructor(private readonly image: ImageReference) {}

  async manifest(tagOrDigest: string): Promise<unknown> {
    const answer = await this.get(`manifests/${tagOrDigest}`, MANIFEST_TYPES.join(', '));
    const content = await readBody(answer, 'the manifest', MAX_MANIFEST_BYTES);
    const digest = tagOrDigest.includes(':') ? tagOrDigest : answer.headers.get('docker-content-digest');
    if (digest) assertDigest(content, digest);
    return parseJsonOrNot(content.toString());
  }

  async blob(digest: string, size: number): Promise<Buffer> {
    const content = await readBody(await this.get(`blobs/${digest}`, '*/*'), `the layer ${digest}`, size);
    assertDigest(content, digest);
    return content;
  }

  private async get(path: string, accept: string): Promise<Response> {
    // `fetch` drops the authorization when a redirect leads to another origin, such as a blob store.
    const attempt = (): Promise<Response> =>
      send(new URL(path, this.image.url), {
        headers: { accept, ...(this.authorization && { authorization: this.authorization }) },
      });
    let answer = await attempt();
    const challenge = answer.status === 401 && answer.headers.get('www-authenticate');
    // A challenge from behind a redirect is not the registry's, and gets no login.
    if (challenge && new URL(answer.url).origin === this.image.url.origin) {
      await answer.body?.cancel();
      this.authorization = await this.logIn(challenge);
      answer = await attempt();
    }
    if (answer.ok) return answer;
    await answer.body?.cancel();
    throw this.refusal(answer.status, path);
  }

  private refusal(status: number, what: string): Error {
    if (status === 404) return new Error(`the registry has no ${what} in ${this.image.repository}`);
    const advice = status === 401 || status === 403 ? `; log in with "docker login ${this.image.registry}"` : '';
    return new Error(`the registry answered ${status} for ${what}${advice}`);
  }

  /** Returns the Authorization header that answers a Basic or Bearer challenge. */
  private async logIn(challenge: string): Promise<string | undefined> {
    const { username, password = '', refreshToken } = credentialsFor(this.image.registry);
    const basic = username ? `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` : undefined;
    if (!/^bearer\s/i.test(challenge)) return basic;

    const parameter = (name: string): string => new RegExp(`\\b${name}="([^"]*)"`, 'i').exec(challenge)?.[1] ?? '';
    const url = tokenServiceOf(parameter('realm'), this.image.url);
    const query = { service: parameter('service'), scope: `repository:${this.image.repository}:pull` };
    let init: RequestInit = { headers: basic ? { authorization: basic } : {} };
    if (refreshToken) {
      const grant = { ...query, grant_type: 'refresh_token', refresh_token: refreshToken, client_id: 'gatehouse' };
      init = { method: 'POST', body: new URLSearchParams(grant), redirect: 'error' };
    } else for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    const answer = await send(url, init);
    const body = parseJsonOrNot((await readBody(answer, 'the token', MAX_MANIFEST_BYTES)).toString());
    const token = textOf(valueAt(body, 'token')) || textOf(valueAt(body, 'access_token'));
    if (!answer.ok || !token) throw this.refusal(answer.ok ? 401 : answer.status, 'a token');
    return `Bearer ${token}`;
  }
}
