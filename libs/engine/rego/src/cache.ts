import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { shortcutsEnabled } from '@gatehouse/manifests';
import { findOpa } from './checked-opa.js';
import { type CompiledRego, compileRego } from './compiler.js';
import type { RegoSource } from './source.js';

export interface CacheOptions {
  /** The owner of the policies, such as a tenant. Nothing compiled is shared between scopes. */
  scope?: string;
  /** A folder that keeps compiled modules for other threads and later runs. */
  cacheDir?: string;
  /** Whether the speed shortcuts are used. GATEHOUSE_ENGINE_SHORTCUTS decides unless this is given. */
  shortcuts?: boolean;
}

/** Part of the cache key. Raise it whenever the same sources would compile to something else. */
const FORMAT = 3;
const KEPT_IN_MEMORY = 32;
const KEPT_ON_DISK = 256;
const SUFFIX = '.rego-set';

const recent = new Map<string, Promise<CompiledRego>>();

export function digestOf(...parts: (string | Uint8Array)[]): string {
  return parts.reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash('sha256')).digest('hex');
}

/** Compiles each distinct list of sources once. */
export async function compileCached(
  sources: RegoSource[],
  { scope = '', cacheDir, shortcuts = shortcutsEnabled() }: CacheOptions,
): Promise<CompiledRego> {
  const opa = await findOpa();
  const texts = sources.map(({ version, modules }) => [version, modules.map(({ text }) => text)]);
  // The version counts too, because a wrapper script stays the same when the OPA behind it is replaced.
  const key = digestOf(JSON.stringify([FORMAT, opa.sha256, opa.version, scope, shortcuts, texts]));
  const compile = (): Promise<CompiledRego> => compileRego(opa.path, sources, { shortcuts });
  const compiling = recent.get(key) ?? (cacheDir ? compileOnDisk(compile, cacheDir, key) : compile());
  recent.delete(key);
  recent.set(key, compiling);
  for (const oldest of [...recent.keys()].slice(0, -KEPT_IN_MEMORY)) recent.delete(oldest);
  const compiled = await compiling.catch((error: unknown) => {
    recent.delete(key);
    throw error;
  });
  if (!isCacheable(compiled)) recent.delete(key);
  // A stored module may have been compiled by the same OPA at another path.
  compiled.opa = opa.path;
  return compiled;
}

/** A compile error may come from an overloaded machine, so only results without one are cached. */
function isCacheable({ templates }: CompiledRego): boolean {
  return templates.every(({ diagnostics }) => diagnostics.every(({ code }) => code !== 'rego-compile'));
}

/** A cache file holds the digest of its content, then the content. A damaged or unwritable cache only costs time. */
async function compileOnDisk(compile: () => Promise<CompiledRego>, folder: string, key: string): Promise<CompiledRego> {
  const file = join(folder, key + SUFFIX);
  const stored = await readFile(file).catch(() => undefined);
  if (stored && stored.toString('latin1', 0, 64) === digestOf(stored.subarray(64))) {
    await utimes(file, new Date(), new Date()).catch(() => {});
    return deserialize(stored.subarray(64)) as CompiledRego;
  }
  const compiled = await compile();
  if (isCacheable(compiled)) await store(folder, file, serialize(compiled)).catch(() => {});
  return compiled;
}

async function store(folder: string, file: string, content: Buffer): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const partial = join(folder, randomUUID() + SUFFIX);
  await writeFile(partial, [digestOf(content), content]);
  await rename(partial, file);
  const paths = (await readdir(folder)).filter((name) => name.endsWith(SUFFIX)).map((name) => join(folder, name));
  if (paths.length <= KEPT_ON_DISK) return;
  const aged = await Promise.all(paths.map(async (path) => ({ path, used: (await stat(path)).mtimeMs })));
  for (const { path } of aged.sort((a, b) => b.used - a.used).slice(KEPT_ON_DISK)) await rm(path, { force: true });
}
