import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { EXIT } from './command-error.js';
import { resolveConnection } from './config.js';
import { HubClient, apiPath } from './hub-client.js';
import { waitFor } from './wait.js';

type Answer = (response: ServerResponse) => unknown;

const json =
  (status: number, body: object, headers = {}): Answer =>
  (response) =>
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

/** Stands for what can sit in front of a hub. Gives the answers in turn. */
async function behindProxy(...answers: Answer[]) {
  const asked: string[] = [];
  const server = createServer((request, response) => answers[asked.push(request.url!) - 1]!(response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { hub: new HubClient({ url, token: 'token', tenant: 'acme' }), asked };
}

beforeEach(() => {
  for (const name of ['GATEHOUSE_URL', 'GATEHOUSE_TOKEN', 'GATEHOUSE_TENANT']) vi.stubEnv(name, '');
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

it.each<[string, Answer]>([
  ['which is not followed', (response) => response.writeHead(307, { location: '/login' }).end()],
  ['not as Gatehouse does', (response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<html>')],
  ['answered 502', (response) => response.writeHead(502).end('Bad Gateway')],
  ['Cannot reach', (response) => response.destroy()],
])('takes it that the hub is away when it must say "%s"', async (words, answer) => {
  const { hub, asked } = await behindProxy(answer);
  await expect(hub.get('clusters')).rejects.toMatchObject({
    exitCode: EXIT.unreachable,
    message: expect.stringContaining(words),
  });
  expect(asked).toHaveLength(1);
});

it('waits as a rate limit asks, and follows cursors up to the limit', async () => {
  const { hub, asked } = await behindProxy(
    json(429, { detail: 'Slow down.' }, { 'retry-after': '0.01' }),
    json(200, { items: [1, 2], totalCount: 9, nextCursor: 'c2' }),
    json(200, { items: [3], totalCount: 9, nextCursor: 'c3' }),
  );
  expect(await hub.list('clusters', {}, 3)).toEqual({ items: [1, 2, 3], totalCount: 9 });
  expect(asked.at(-1)).toBe('/api/v1/tenants/acme/clusters?cursor=c2&limit=1');
});

it('goes on waiting through a restart of the hub', async () => {
  const away = json(503, { detail: 'Away.' });
  const { hub } = await behindProxy(
    json(200, {}),
    (response) => response.destroy(),
    away,
    json(200, { state: 'DONE' }),
  );
  const look = async () => (await hub.get<{ state?: string }>('changes/1')).state;
  expect(await waitFor('change 1', { timeout: 0 }, look)).toBe('DONE');
});

it('keeps a name inside its segment of a path', () => {
  expect(apiPath`clusters/${'a/b?c'}/inventory`).toBe('clusters/a%2Fb%3Fc/inventory');
  expect(() => apiPath`clusters/${'..'}/inventory`).toThrow('is not a name');
});

describe('the saved login', () => {
  const saved = { url: 'https://hub.example', token: 'saved', tenant: 'acme' };

  it('is used for its own hub, and for no other', () => {
    expect(resolveConnection({ url: 'https://HUB.example:443/' }, saved)).toEqual(saved);
    expect(resolveConnection({ url: 'https://other.example' }, saved)).toEqual({ url: 'https://other.example' });
  });

  it('gives way to the environment, and that to flags', () => {
    vi.stubEnv('GATEHOUSE_TOKEN', 'of-the-environment\n');
    expect(resolveConnection({}, saved)).toEqual({ url: saved.url, token: 'of-the-environment' });
    expect(resolveConnection({ token: 'flag', tenant: 't' }, saved)).toMatchObject({ token: 'flag', tenant: 't' });
  });
});
