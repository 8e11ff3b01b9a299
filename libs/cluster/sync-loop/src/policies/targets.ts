import {
  contentHash,
  type DesiredState,
  type KubeObject,
  objectKey,
  type ObjectRef,
  objectRef,
  refKey,
  sanitize,
} from '@gatehouse/protocol';
import { type KindRole, roleOf, templateRefOf } from './kinds.js';

export const OWNER_LABEL = 'gatehouse.dev/owner';
export const DIGEST_ANNOTATION = 'gatehouse.dev/digest';

/** A manifest, ready for one cluster. */
export interface Target {
  key: string;
  ref: ObjectRef;
  /** As the hub knows it. Differs from `ref` for a Config where Gatekeeper has an unusual namespace. */
  manifestRef: ObjectRef;
  role: KindRole | undefined;
  /** With the owner's label and the digest. */
  object: KubeObject;
  /** A live object with this digest was last written from this manifest, so any difference is drift. */
  digest: string;
  adoptable: boolean;
}

export function targetsOf({ manifests, owner, settings }: DesiredState, gatekeeperNamespace: string): Target[] {
  const adoptable = new Set(settings.adopt.map(refKey));
  const specs = new Map(manifests.map((manifest) => [objectKey(manifest), manifest.spec as { crd?: unknown }]));
  return manifests.map((manifest) => {
    const { metadata, ...content } = plainManifest(manifest);
    const role = roleOf(manifest);
    // A stored constraint holds its schema's defaults, so a new schema calls for writing it again.
    const schema = role === 'constraint' ? specs.get(refKey(templateRefOf(manifest)))?.crd : undefined;
    const digest = contentHash([metadata, content, schema]).slice(0, 32);
    const object = {
      ...content,
      metadata: {
        name: metadata.name,
        // Gatekeeper heeds only the Config in its own namespace; its other kinds have none.
        namespace: manifest.kind === 'Config' && role === 'support' ? gatekeeperNamespace : undefined,
        labels: { ...metadata.labels, [OWNER_LABEL]: owner },
        annotations: { ...metadata.annotations, [DIGEST_ANNOTATION]: digest },
      },
    };
    const key = objectKey(object);
    const [ref, manifestRef] = [objectRef(object), objectRef(manifest)];
    return { key, ref, manifestRef, role, object, digest, adoptable: adoptable.has(refKey(manifestRef)) };
  });
}

export function ownerOf(object: KubeObject): string | undefined {
  return object.metadata.labels?.[OWNER_LABEL];
}

/** What an author would write: without status, the server's fields, and our marks. */
export function plainManifest(object: KubeObject): KubeObject {
  const { name, namespace, labels, annotations } = sanitize(object).metadata;
  const metadata = {
    name,
    namespace,
    labels: without(labels, OWNER_LABEL),
    annotations: without(annotations, DIGEST_ANNOTATION),
  };
  return { apiVersion: object.apiVersion, kind: object.kind, metadata, spec: object.spec };
}

function without(map: Record<string, string> = {}, key: string): Record<string, string> | undefined {
  const entries = Object.entries(map).filter(([name]) => name !== key);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
