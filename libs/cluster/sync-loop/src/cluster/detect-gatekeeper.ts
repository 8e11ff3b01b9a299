import { hasStatus, type LiveObject } from '../api/client.js';
import { discover, type Discovery } from '../api/discover.js';
import type { SyncContext } from './sync-context.js';

const DEFAULT_NAMESPACE = 'gatekeeper-system';

/** The kinds that a cluster serves, its versions, and the namespace where Gatekeeper runs. */
export interface ClusterInfo extends Discovery {
  versions: { kubernetes?: string; gatekeeper?: string };
  gatekeeperNamespace: string;
}

export async function detectGatekeeper(context: SyncContext): Promise<ClusterInfo> {
  const { client, signal } = context;
  const discovery = await discover(client, signal);
  const { gitVersion } = await client.request<{ gitVersion?: unknown }>({ path: '/version', signal });
  const pods = await gatekeeperPods(context);
  const images = pods.flatMap((pod) => (pod.spec as { containers: { image?: string }[] }).containers);
  const tags = images.map(({ image }) => /gatekeeper[^/:]*:(v?\d+\.\d+[\w.-]*)/.exec(image ?? '')?.[1]);
  return {
    ...discovery,
    versions: { kubernetes: gitVersion ? String(gitVersion) : undefined, gatekeeper: tags.find(Boolean) },
    gatekeeperNamespace: pods[0]?.metadata.namespace ?? DEFAULT_NAMESPACE,
  };
}

/** Anyone can put Gatekeeper's label on a Pod, so other namespaces count only if the usual one has none. */
async function gatekeeperPods({ client, signal }: SyncContext): Promise<LiveObject[]> {
  // `resourceVersion=0` is served from the API server's cache, without a scan of every Pod in etcd.
  const query = { labelSelector: 'gatekeeper.sh/system=yes', resourceVersion: '0' };
  for (const path of [`/api/v1/namespaces/${DEFAULT_NAMESPACE}/pods`, '/api/v1/pods']) {
    try {
      const pods = (await client.request<{ items: LiveObject[] | null }>({ path, query, signal })).items ?? [];
      if (new Set(pods.map((pod) => pod.metadata.namespace)).size === 1) return pods;
    } catch (error) {
      if (!hasStatus(error, 403)) throw error;
    }
  }
  return [];
}
