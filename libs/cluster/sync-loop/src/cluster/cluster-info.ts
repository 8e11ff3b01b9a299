import { discover, type Discovery } from '../api/discover.js';
import type { SyncContext } from './sync-context.js';

/** The kinds that a cluster serves, and its version. */
export interface ClusterInfo extends Discovery {
  kubernetesVersion?: string;
}

export async function readClusterInfo({ client, signal }: SyncContext): Promise<ClusterInfo> {
  const discovery = await discover(client, signal);
  const { gitVersion } = await client.request<{ gitVersion?: unknown }>({ path: '/version', signal });
  return { ...discovery, kubernetesVersion: gitVersion ? String(gitVersion) : undefined };
}
