import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { locateOpa } from './executable.js';
import { releaseFor } from './release.js';

const root = mkdtempSync(join(tmpdir(), 'opa-binary-'));
const server = createServer((request, response) => response.end(request.url?.slice(1))).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => {
  server.close();
  rmSync(root, { recursive: true });
});

const sha256 = createHash('sha256').update('official').digest('hex');
const host = `127.0.0.1:${server.address().port}`;
const serving = (content: string) => ({ url: `http://${host}/${content}`, sha256 });
const newCache = () => join(mkdtempSync(join(root, 'cache-')), 'gatehouse');

function program(folder: string, content: string, name = 'opa'): string {
  mkdirSync(join(root, folder));
  writeFileSync(join(root, folder, name), content, { mode: 0o755 });
  return join(root, folder, name);
}

const [named, official, altered, other] = ['named', 'official', 'altered', 'other'].map((name) => program(name, name));
const pathOf = (...folders: string[]) => ({ PATH: folders.map((folder) => join(root, folder)).join(':') });

it('takes OPA_PATH before the pinned OPA, and knows whether it is that one', async () => {
  const places = { release: serving('official'), cacheDir: newCache(), packaged: official };
  expect(await locateOpa({ ...places, env: { OPA_PATH: named } })).toMatchObject({ path: named, pinned: false });
  expect(await locateOpa({ ...places, env: { OPA_PATH: official } })).toEqual({ path: official, sha256, pinned: true });
  await expect(locateOpa({ ...places, env: { OPA_PATH: root } })).rejects.toThrow('not an executable file');
});

it('prefers the pinned OPA to another on the PATH: packaged, further down the PATH, or downloaded', async () => {
  const places = { env: pathOf('other'), release: serving('official'), cacheDir: newCache() };
  expect((await locateOpa({ ...places, packaged: official })).path).toBe(official);
  expect((await locateOpa({ ...places, env: pathOf('other', 'official') })).path).toBe(official);
  expect(existsSync(places.cacheDir)).toBe(false);
  expect((await locateOpa({ ...places, packaged: altered })).path).toBe(join(places.cacheDir, 'opa-v1.19.0'));
});

it('takes another OPA from the PATH only when the pinned one cannot be had', async () => {
  const places = { env: pathOf('other'), cacheDir: newCache() };
  expect(await locateOpa({ ...places, release: serving('altered') })).toMatchObject({ path: other, pinned: false });
  expect(await locateOpa(places)).toMatchObject({ path: other, pinned: false });
  await expect(locateOpa({ ...places, env: {} })).rejects.toThrow('none is pinned for this platform');
});

it('keeps a download only if its checksum holds, and then needs no other', async () => {
  const places = { env: {}, cacheDir: newCache() };
  await expect(locateOpa({ ...places, release: serving('altered') })).rejects.toThrow('checksum');
  expect(existsSync(places.cacheDir)).toBe(false);
  await locateOpa({ ...places, release: serving('official') });
  expect(readFileSync((await locateOpa({ ...places, release: serving('altered') })).path, 'utf8')).toBe('official');
});

it('has a release for Windows, and names programs as Windows does', async () => {
  expect(releaseFor('win32', 'x64')?.url).toMatch(/v1\.19\.0\/opa_windows_amd64\.exe$/);
  const places = { env: {}, release: serving('official'), cacheDir: newCache(), extension: '.exe' };
  const installed = program('windows', 'official', 'opa.exe');
  expect((await locateOpa({ ...places, env: pathOf('windows') })).path).toBe(installed);
  expect((await locateOpa(places)).path).toMatch(/opa-v1\.19\.0\.exe$/);
});
