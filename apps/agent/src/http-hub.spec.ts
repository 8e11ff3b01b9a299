import { withDigest } from '@gatehouse/protocol';
import { TokenRefusedError } from '@gatehouse/sync-loop';
import { HttpHub } from './http-hub.js';
import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';

const settings = { drift: 'repair', inventory: { enabled: false, kinds: [] }, adopt: [] };
const desired = withDigest({ owner: 'one', manifests: [], settings });
const text = JSON.stringify(desired);

async function listen(server: Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function poll(listener: RequestListener, proxyUrl?: string) {
  const hubUrl = `${await listen(createServer(listener))}/prefix/`;
  const hub = new HttpHub({ hubUrl, proxyUrl, token: async () => 'token' }, '1');
  onTestFinished(() => hub.close());
  return hub.desiredState('sha256:old', new AbortController().signal);
}

it('tunnels through a proxy when given one', async () => {
  let credentials;
  const proxy = createServer().on('connect', ({ url, headers }, socket) => {
    credentials = headers['proxy-authorization'];
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(Number(url.split(':')[1]), '127.0.0.1'), socket, () => {});
  });
  const proxyUrl = (await listen(proxy)).replace('//', '//me:secret@');
  expect(await poll((_, response) => response.end(text), proxyUrl)).toEqual(desired);
  expect(credentials).toBe(`Basic ${btoa('me:secret')}`);
});

it('asks with its digest and token, below the path of the address', async () => {
  let asked;
  expect(
    await poll(({ url, headers }, response) => ((asked = [url, headers.authorization]), response.end(text))),
  ).toEqual(desired);
  expect(asked).toEqual(['/prefix/api/v1/agent/desired-state?digest=sha256%3Aold&wait=50', 'Bearer token']);
});

it.each<[string, RequestListener, string]>([
  ['an empty body', (_, response) => response.end(), 'not JSON'],
  ['an empty object', (_, response) => response.end('{}'), 'does not match its digest'],
  ["a proxy's page", (_, response) => response.end('<html>Sign in</html>'), 'not JSON'],
  ['half a body', (_, response) => response.write(text.slice(0, 40), () => response.destroy()), 'aborted'],
  ['a failure', (_, response) => response.writeHead(500).end(text), 'answered 500'],
  ['a redirect', (_, response) => response.writeHead(307, { location: '/elsewhere' }).end(), 'answered 307'],
])('takes %s for no desired state at all', async (_case, listener, message) => {
  await expect(poll(listener)).rejects.toThrow(message);
});

it('tells a refused token from a busy hub', async () => {
  await expect(poll((_, response) => response.writeHead(401).end())).rejects.toThrow(TokenRefusedError);
  await expect(poll((_, response) => response.writeHead(429, { 'retry-after': '7' }).end())).rejects.toMatchObject({
    retryAfter: 7000,
  });
});
