import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const MANIFEST = 'application/vnd.oci.image.manifest.v1+json';
export const LOGIN = Buffer.from('reader:pass:word').toString('base64');

export interface Layer {
  content: Buffer;
  mediaType?: string;
  annotations?: Record<string, string>;
}

/** Packs the files with the system's `tar`. */
export function archiveOf(files: Record<string, string>, format = 'pax') {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-layer-'));
  try {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    return execFileSync('tar', [`--format=${format}`, '-czf', '-', ...readdirSync(folder)], { cwd: folder });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The layer that `oras push` makes of a folder. Every path starts with the folder's name. */
export function folderLayer(title: string, files: Record<string, string>): Layer {
  const annotations = { 'org.opencontainers.image.title': title, 'io.deis.oras.content.unpack': 'true' };
  return { content: archiveOf(files), annotations };
}

export function fileLayer(title: string, text: string): Layer {
  const annotations = { 'org.opencontainers.image.title': title };
  return { content: Buffer.from(text), mediaType: 'application/vnd.oci.image.layer.v1.tar', annotations };
}

/** A registry on loopback. The repositories `basic` and `bearer` ask for `LOGIN`, each in that way. */
export async function startRegistry() {
  const contents = new Map<string, { content: Buffer; mediaType: string; digest: string }>();
  const server = createServer(({ url = '', headers: { authorization } }, response) => {
    const refuse = (challenge: string) => response.writeHead(401, { 'www-authenticate': challenge }).end();
    const isKnown = authorization === `Basic ${LOGIN}`;
    if (url.startsWith('/token?')) {
      const isPull = decodeURIComponent(url).includes('scope=repository:bearer:pull');
      return isKnown && isPull ? response.end('{"token": "pull-token"}') : refuse('Basic');
    }
    const [, repository, reference] = /^\/v2\/(.+)\/(?:manifests|blobs)\/(.+)$/.exec(url) ?? [];
    if (repository === 'basic' && !isKnown) return refuse('Basic realm="policies"');
    if (repository === 'bearer' && authorization !== 'Bearer pull-token')
      return refuse(`Bearer realm="http://${host}/token",service="policies"`);
    const found = contents.get(reference!);
    if (!found) return response.writeHead(404).end();
    const { content, mediaType, digest } = found;
    return response
      .writeHead(200, { 'content-type': mediaType, 'content-length': content.length, 'docker-content-digest': digest })
      .end(content);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;

  function store(content: Buffer, mediaType: string, tag?: string) {
    const digest = `sha256:${createHash('sha256').update(content).digest('hex')}`;
    for (const key of [digest, tag ?? digest]) contents.set(key, { content, mediaType, digest });
    return { mediaType, digest, size: content.length };
  }

  const storeManifest = (tag: string, mediaType: string, fields: object) =>
    store(Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType, ...fields })), mediaType, tag);

  function push(tag: string, ...given: Layer[]) {
    const layers = given.map(({ content, mediaType = 'application/vnd.oci.image.layer.v1.tar+gzip', annotations }) => ({
      ...store(content, mediaType),
      annotations,
    }));
    const config = store(Buffer.from('{}'), 'application/vnd.oci.empty.v1+json');
    return { manifest: storeManifest(tag, MANIFEST, { config, layers }), layers };
  }

  return {
    host,
    contents,
    push,
    pushIndex: (tag: string, ...manifests: object[]) =>
      storeManifest(tag, 'application/vnd.oci.image.index.v1+json', { manifests }),
    close: () => server.close().closeAllConnections(),
  };
}
