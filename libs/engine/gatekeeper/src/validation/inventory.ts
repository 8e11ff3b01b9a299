import { groupOf, type KubeObject, nameOf, namespaceOf, versionOf } from '@gatehouse/manifests';
import { compileExclusions } from '../match/exclusions.js';
import { replicatedKindsOf } from '../sync-requirements.js';

type Tree = { [key: string]: Tree | KubeObject };

/** Builds Rego's `data`, with each object at its path in Gatekeeper's `data.inventory`. */
export function dataOf(objects: Iterable<KubeObject>): object {
  const data = Object.create(null) as Tree;
  for (const object of objects) {
    const namespace = namespaceOf(object);
    const path = ['inventory', ...(namespace ? ['namespace', namespace] : ['cluster']), object.apiVersion, object.kind];
    const folder = path.reduce((parent, key) => (parent[key] ??= Object.create(null) as Tree) as Tree, data);
    folder[nameOf(object)] = object;
  }
  return data;
}

/** Whether a cluster with these Configs and SyncSets has the object in `data.inventory`. */
export function compileReplication(manifests: readonly KubeObject[]): (object: KubeObject) => boolean {
  const kinds = new Set(replicatedKindsOf(manifests).map(({ group, version, kind }) => `${group}/${version}/${kind}`));
  const isExcluded = compileExclusions(manifests, 'sync');
  return (object) =>
    kinds.has(`${groupOf(object.apiVersion)}/${versionOf(object.apiVersion)}/${object.kind}`) && !isExcluded(object);
}
