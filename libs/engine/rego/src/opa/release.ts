import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '@gatehouse/base';

/** The official build of the pinned OPA for one platform. */
export interface OpaRelease {
  url: string;
  sha256: string;
}

export const PINNED_VERSION = 'v1.19.0';

const ASSETS: Record<string, [name: string, sha256: string]> = {
  'linux-x64': ['opa_linux_amd64_static', '1dd5c5591ff856f5e20a1d66bafae9511ddf3c5552ed3b5070c70b2b6580ee3f'],
  'linux-arm64': ['opa_linux_arm64_static', '06680087ed236c8c6aaa021660d83178db829a2ad30bdb3482481fada6791b2a'],
  'darwin-arm64': ['opa_darwin_arm64_static', '6de003137cc54b65cb4a6a9c7cf6b29a248f10c1c16fc34f793a8a83b5f9d004'],
  'darwin-x64': ['opa_darwin_amd64', 'a6bb096502d176a23b721e023f3ca615a0e4773fec69511143093a2281118f5c'],
  'win32-x64': ['opa_windows_amd64.exe', 'ed4ee673b2182352af3a9d5f0de4a74d23a063cbbb447723fb21ac5ead8cd599'],
};

export function releaseFor(platform: string, arch: string): OpaRelease | undefined {
  const asset = ASSETS[`${platform}-${arch}`];
  const releases = `https://github.com/open-policy-agent/opa/releases/download/${PINNED_VERSION}`;
  return asset && { url: `${releases}/${asset[0]}`, sha256: asset[1] };
}

/** Downloads a release to `file`, through the proxy that `env` names, and keeps it only if its checksum holds. */
export async function download({ url, sha256 }: OpaRelease, file: string, env: NodeJS.ProcessEnv): Promise<void> {
  const bytes = await fetchBytes(url, env).catch((error: unknown) => {
    const reason = messageOf((error as Error).cause ?? error);
    throw new Error(`downloading ${url} failed (${reason})`, { cause: error });
  });
  if (createHash('sha256').update(bytes).digest('hex') !== sha256) {
    throw new Error(`the download from ${url} does not have the checksum of the official release`);
  }
  await mkdir(dirname(file), { recursive: true });
  const partial = `${file}.${randomUUID()}`;
  try {
    await writeFile(partial, bytes, { mode: 0o755 });
    await rename(partial, file);
  } catch (error) {
    await rm(partial, { force: true });
    // Windows refuses to replace a running program, which another thread may have downloaded meanwhile.
    if (!existsSync(file)) throw error;
  }
}

async function fetchBytes(url: string, env: NodeJS.ProcessEnv): Promise<Buffer> {
  const { EnvHttpProxyAgent, fetch } = await import('undici');
  const dispatcher = new EnvHttpProxyAgent({
    httpProxy: env.http_proxy || env.HTTP_PROXY || '',
    httpsProxy: env.https_proxy || env.HTTPS_PROXY || '',
    noProxy: env.no_proxy || env.NO_PROXY || '',
  });
  try {
    const response = await fetch(url, { dispatcher, signal: AbortSignal.timeout(300_000) });
    if (!response.ok) throw new Error(`status ${response.status}`);
    return Buffer.from(await response.arrayBuffer());
  } finally {
    await dispatcher.destroy();
  }
}
