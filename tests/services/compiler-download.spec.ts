import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { locateOpa } from '../../libs/engine/rego/src/opa/executable.js';
import { startHttpProxy } from '../../tools/testing/src/http-proxy.js';

it('downloads the compiler through the proxy that the environment names, unless NO_PROXY lists the host', async () => {
  const root = mkdtempSync(join(tmpdir(), 'opa-download-'));
  const server = createServer((_request, response) => response.end('official')).listen(0, '127.0.0.1');
  const [proxy] = await Promise.all([startHttpProxy(), once(server, 'listening')]);
  onTestFinished(async () => {
    server.close();
    await proxy.stop();
    rmSync(root, { recursive: true });
  });
  const host = `127.0.0.1:${server.address().port}`;
  const release = { url: `http://${host}/opa`, sha256: createHash('sha256').update('official').digest('hex') };

  await locateOpa({ release, cacheDir: join(root, 'direct'), env: { HTTP_PROXY: proxy.url, NO_PROXY: '127.0.0.1' } });
  expect(proxy.targets()).toEqual([]);
  const opa = await locateOpa({ release, cacheDir: join(root, 'proxied'), env: { HTTP_PROXY: proxy.url } });
  expect([opa.pinned, proxy.targets()]).toEqual([true, [host]]);
});
