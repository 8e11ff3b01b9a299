import { posix } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { MAX_INPUT_BYTES, messageOf } from '@gatehouse/base';
import { type Fields, recordsOf, textOf, valueAt } from '@gatehouse/manifests';
import { parseReference } from './reference.js';
import { RegistryClient } from './registry.js';
import { filesInTar } from './tar.js';

const MAX_MANIFESTS = 64;
const TOO_LARGE = `it holds more than ${MAX_INPUT_BYTES / 2 ** 20} MiB`;

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

function digestOf({ digest }: Fields): string {
  if (typeof digest === 'string' && /^sha(256|512):[0-9a-f]+$/.test(digest)) return digest;
  throw new Error(`its manifest has the invalid digest ${JSON.stringify(digest)}`);
}

function gunzip(bytes: Buffer, limit: number): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.max(1, limit) });
  } catch (cause) {
    throw new Error(cause instanceof RangeError ? TOO_LARGE : `a layer is damaged: ${messageOf(cause)}`, { cause });
  }
}

/** The layers of a manifest or, for an index, of every manifest in it. */
async function layersOf(client: RegistryClient, tagOrDigest: string): Promise<Fields[]> {
  const references = new Set([tagOrDigest]);
  const layers: Fields[] = [];
  for (const reference of references) {
    const manifest = await client.manifest(reference);
    layers.push(...recordsOf(valueAt(manifest, 'layers')));
    for (const inner of recordsOf(valueAt(manifest, 'manifests'))) references.add(digestOf(inner));
    if (references.size > MAX_MANIFESTS) throw new Error(`its index has more than ${MAX_MANIFESTS} manifests`);
  }
  return layers;
}

async function pull(image: string): Promise<Map<string, Buffer>> {
  const reference = parseReference(image);
  const client = new RegistryClient(reference);
  const files = new Map<string, Buffer>();
  let room = MAX_INPUT_BYTES;
  for (const layer of await layersOf(client, reference.tagOrDigest)) {
    const title = textOf(valueAt(layer.annotations, 'org.opencontainers.image.title'));
    // `oras push` marks a folder for unpacking, and gives even a plain file the media type of an archive.
    const isFolder = valueAt(layer.annotations, 'io.deis.oras.content.unpack') === 'true';
    if (!title && !/\btar([+.]gzip)?$/.test(textOf(layer.mediaType))) continue;
    if (!(Number(layer.size) <= room)) throw new Error(TOO_LARGE);
    const blob = await client.blob(digestOf(layer), Number(layer.size));
    const isArchive = isFolder || !title || /\.(tar|tar\.gz|tgz)$/.test(title);
    const content = isArchive && isGzip(blob) ? gunzip(blob, room) : blob;
    room -= content.length;
    for (const [path, bytes] of isArchive ? filesInTar(content) : [[title, content] as const])
      files.set(posix.normalize(`/${path}`).slice(1), bytes);
  }
  return files;
}

/** The files of an OCI artifact, by path. Every digest is checked, and nothing is written to disk. */
export function pullImage(image: string): Promise<Map<string, Buffer>> {
  return pull(image).catch((cause: unknown) => {
    throw new Error(`cannot pull ${image}: ${messageOf(cause)}`, { cause });
  });
}
