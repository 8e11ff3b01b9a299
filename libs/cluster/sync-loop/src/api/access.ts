import type { KubeConfig } from '@kubernetes/client-node';
import { readFile } from 'node:fs/promises';
import type { RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';

export interface ClusterAccess {
  /** The API server's address. */
  server: string;
  /** Returns TLS settings and headers. Called for each request, because tokens are rotated. */
  credentials(): Promise<RequestOptions>;
}

/** Imports the Kubernetes client library on demand: it takes 70 MB, and an agent in a Pod does not need it. */
export async function emptyKubeConfig(): Promise<KubeConfig> {
  return new (await import('@kubernetes/client-node')).KubeConfig();
}

export async function credentialsOf(config: KubeConfig): Promise<RequestOptions> {
  const options: RequestOptions = {};
  await config.applyToHTTPSOptions(options);
  const { ca, cert, key, servername, rejectUnauthorized, auth, headers } = options;
  return { ca, cert, key, servername, rejectUnauthorized: rejectUnauthorized !== false, auth, headers };
}

/** The operator's own kubeconfig, found as kubectl finds it. It may run commands and read files. */
export async function localKubeconfigAccess(): Promise<ClusterAccess> {
  const config = await emptyKubeConfig();
  config.loadFromDefault();
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new Error('The kubeconfig has no current context');
  if (cluster.proxyUrl) throw new Error('The kubeconfig sets proxy-url, which is not supported');
  return { server: cluster.server, credentials: () => credentialsOf(config) };
}

/** Builds a Pod's access to the API server from the folder where Kubernetes mounts its service account. */
export function serviceAccountAccess(host: string, port: string, folder: string): ClusterAccess {
  const read = (file: string): Promise<string> => readFile(join(folder, file), 'utf8');
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    credentials: async () => ({
      ca: await read('ca.crt'),
      headers: { authorization: `Bearer ${(await read('token')).trim()}` },
    }),
  };
}
