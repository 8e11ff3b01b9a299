import { groupOf, type KubeObject, type ObjectRef, recordsOf, textOf, valueAt } from '@gatehouse/manifests';
import { contentHash, objectRef, refKey, sanitize } from '@gatehouse/protocol';

export interface Resource extends ObjectRef {
  /** `group/Kind/namespace/name` */
  key: string;
  /** `Kind/name` of the workload that it belongs to, or its own. */
  workload: string;
}

export interface StoredObject extends Resource {
  hash: string;
  /** JSON. */
  body: string;
}

export interface IncomingObject extends StoredObject {
  /** The key of a Pod's controller. */
  owner?: string;
}

/** Postgres takes neither a NUL nor half of a surrogate pair. */
export function storable(text: string): string {
  return text.replaceAll('\0', '\uFFFD').toWellFormed();
}

/** Keeps an index entry under Postgres's limit. No name that Kubernetes validates is touched. */
export function storableName(text: string, limit: number): string {
  return storable(text.length <= limit ? text : `${text.slice(0, limit - 17)}~${contentHash(text).slice(0, 16)}`);
}

export function storableRef({ apiVersion, kind, namespace, name }: ObjectRef): ObjectRef {
  return {
    apiVersion: storableName(apiVersion, 320),
    kind: storableName(kind, 64),
    namespace: storableName(namespace, 64),
    name: storableName(name, 400),
  };
}

export function splitKey(key: string): { group: string; kind: string; namespace: string; name: string } {
  const [group = '', kind = '', namespace = '', ...name] = key.split('/');
  return { group, kind, namespace, name: name.join('/') };
}

export const groupKindOfKey = (key: string): string => key.slice(0, key.indexOf('/', key.indexOf('/') + 1));

/** The kinds that a workload's controller makes. */
const CONTROLLED_KINDS = new Set(['/Pod', 'apps/ReplicaSet', 'batch/Job', '/ReplicationController']);

function controllerOf(object: KubeObject, namespace: string): ObjectRef | undefined {
  if (!CONTROLLED_KINDS.has(`${groupOf(object.apiVersion)}/${object.kind}`)) return undefined;
  const owners = recordsOf(object.metadata.ownerReferences);
  const owner = owners.find(({ controller }) => controller === true) ?? owners[0];
  // A static Pod is owned by its Node.
  if (!owner || owner.kind === 'Node') return undefined;
  const { apiVersion, kind, name } = owner;
  return storableRef({ apiVersion: textOf(apiVersion), kind: textOf(kind), namespace, name: textOf(name) });
}

/** Finds a Pod's Deployment from its `pod-template-hash`, even when the ReplicaSet is not stored. */
function workloadOf(object: KubeObject, { kind, name }: ObjectRef): string {
  const suffix = `-${textOf(valueAt(object.metadata, 'labels', 'pod-template-hash'))}`;
  const ofDeployment = object.kind === 'Pod' && kind === 'ReplicaSet' && name.endsWith(suffix);
  return ofDeployment ? `Deployment/${name.slice(0, -suffix.length)}` : `${kind}/${name}`;
}

export function toIncomingObject(given: KubeObject): IncomingObject {
  const object = sanitize(given);
  const ref = storableRef(objectRef(object));
  const controller = controllerOf(object, ref.namespace);
  return {
    ...ref,
    key: refKey(ref),
    owner: controller && object.kind === 'Pod' ? refKey(controller) : undefined,
    workload: workloadOf(object, controller ?? ref),
    hash: contentHash(object),
    body: JSON.stringify(object),
  };
}
