import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { locateOpa } from './executable.js';

const root = mkdtempSync(join(tmpdir(), 'opa-binary-'));
const server = createServer((request, response) => response.end(request.url?.slice(1))).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => {
  server.close();
  rmSync(root, { recursive: true });
});

const sha256 = createHash('sha256').update('official').digest('hex');
const serving = (content: string) => ({ url: `http://127.0.0.1:${server.address().port}/${content}`, sha256 });

function program(folder: string, content: string): string {
  mkdirSync(join(root, folder));
  writeFileSync(join(root, folder, 'opa'), content, { mode: 0o755 });
  return join(root, folder, 'opa');
}

it('takes OPA_PATH, then the package if its bytes are official, then the PATH', async () => {
  const [named, official, altered, installed] = ['named', 'official', 'altered', 'bin'].map((name) =>
    program(name, name),
  );
  const places = { env: { PATH: join(root, 'bin') }, release: serving('official'), cacheDir: root };
  expect(await locateOpa({ ...places, packaged: official, env: { OPA_PATH: named } })).toBe(named);
  expect(await locateOpa({ ...places, packaged: official })).toBe(official);
  expect(await locateOpa({ ...places, packaged: altered })).toBe(installed);
  await expect(locateOpa({ ...places, env: { OPA_PATH: root } })).rejects.toThrow('not an executable file');
});

it('keeps a download only if its checksum holds, and then needs no other', async () => {
  const places = { env: {}, cacheDir: join(root, 'cache') };
  await expect(locateOpa({ ...places, release: serving('altered') })).rejects.toThrow('checksum');
  expect(existsSync(places.cacheDir)).toBe(false);
  await locateOpa({ ...places, release: serving('official') });
  expect(readFileSync(await locateOpa({ ...places, release: serving('altered') }), 'utf8')).toBe('official');
});
