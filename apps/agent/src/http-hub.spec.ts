import { TokenRefusedError } from '@gatehouse/kube';
import { sealDesiredState } from '@gatehouse/protocol';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { HttpHub } from './http-hub.js';

const settings = { drift: 'repair', inventory: { enabled: false, kinds: [] }, adopt: [] };
const desired = sealDesiredState({ owner: 'one', manifests: [], settings });
const text = JSON.stringify(desired);

async function poll(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const hub = new HttpHub(
    { hubUrl: `http://127.0.0.1:${server.address().port}/prefix/`, token: async () => 'token' },
    '1',
  );
  return hub.desiredState('sha256:old', new AbortController().signal);
}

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
