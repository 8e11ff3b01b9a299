import { type GroupKind, groupKindOf, kindKey } from '@gatehouse/protocol';
import { KubeError, type KubeClient } from './client.js';

export interface Resource {
  apiVersion: string;
  kind: string;
  plural: string;
}

export interface ServedResource extends Resource, GroupKind {
  namespaced: boolean;
  verbs: string[];
}

export interface Discovery {
  /** The served resources by `kindKey`, each in the version that the cluster prefers. */
  resources: Map<string, ServedResource>;
  /** API groups whose server did not respond. Their kinds may exist although `resources` lacks them. */
  unavailableGroups: Set<string>;
}

interface Groups {
  /** Aggregated discovery, from Kubernetes 1.27. */
  items?: { metadata?: { name?: string }; versions?: AggregatedVersion[] }[];
  groups?: { preferredVersion: { groupVersion: string }; versions: { groupVersion: string }[] }[];
  versions?: string[];
}

interface AggregatedVersion {
  version: string;
  freshness?: string;
  resources?: { resource: string; responseKind?: { kind: string }; scope: string; verbs?: string[] }[];
}

const ACCEPT = ['v2', 'v2beta1']
  .map((version) => `application/json;g=apidiscovery.k8s.io;v=${version};as=APIGroupDiscoveryList`)
  .concat('application/json')
  .join(',');

export function collectionPath({ apiVersion, plural }: Omit<Resource, 'kind'>, namespace?: string): string {
  const scope = namespace ? `/namespaces/${encodeURIComponent(namespace)}` : '';
  return `${versionPath(apiVersion)}${scope}/${encodeURIComponent(plural)}`;
}

function versionPath(apiVersion: string): string {
  return `${apiVersion.includes('/') ? '/apis' : '/api'}/${apiVersion.split('/').map(encodeURIComponent).join('/')}`;
}

export async function discover(client: KubeClient, signal: AbortSignal): Promise<Discovery> {
  const discovery: Discovery = { resources: new Map(), unavailableGroups: new Set() };
  for (const path of ['/api', '/apis']) {
    const answer = await client.request<Groups>({ path, headers: { accept: ACCEPT }, signal });
    for (const { metadata, versions = [] } of answer.items ?? []) {
      for (const version of versions) addAggregated(discovery, metadata?.name ?? '', version);
    }
    const listed = (answer.groups ?? []).flatMap((group) => [group.preferredVersion, ...group.versions]);
    for (const apiVersion of new Set(answer.versions ?? listed.map((version) => version.groupVersion))) {
      await addListed(discovery, client, apiVersion, signal);
    }
  }
  return discovery;
}

function addAggregated(discovery: Discovery, group: string, served: AggregatedVersion): void {
  if (served.freshness === 'Stale') discovery.unavailableGroups.add(group);
  const apiVersion = group ? `${group}/${served.version}` : served.version;
  for (const { resource: plural, responseKind, scope, verbs = [] } of served.resources ?? []) {
    if (!responseKind?.kind) continue;
    add(discovery, { apiVersion, kind: responseKind.kind, plural, namespaced: scope === 'Namespaced', verbs });
  }
}

async function addListed(discovery: Discovery, client: KubeClient, apiVersion: string, signal: AbortSignal) {
  type Listed = { resources: { name: string; kind: string; namespaced: boolean; verbs: string[] }[] };
  try {
    const { resources } = await client.request<Listed>({ path: versionPath(apiVersion), signal });
    for (const { name: plural, kind, namespaced, verbs } of resources) {
      if (!plural.includes('/')) add(discovery, { apiVersion, kind, plural, namespaced, verbs });
    }
  } catch (error) {
    // An aggregated API server may be down for months, so its failure is tolerated. Gatekeeper's groups are required.
    if (!(error instanceof KubeError) || apiVersion.includes('.gatekeeper.sh/')) throw error;
    discovery.unavailableGroups.add(groupKindOf({ apiVersion, kind: '' }).group);
  }
}

function add({ resources }: Discovery, resource: Omit<ServedResource, 'group'>): void {
  const groupKind = groupKindOf(resource);
  if (!resources.has(kindKey(groupKind))) resources.set(kindKey(groupKind), { ...resource, ...groupKind });
}
