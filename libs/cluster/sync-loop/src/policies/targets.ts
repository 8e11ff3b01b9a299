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

/** A desired manifest, prepared for applying to one cluster. */
export interface Target {
  key: string;
  ref: ObjectRef;
  /** The reference as the hub knows it. It differs from `ref` for a Config if Gatekeeper runs in another namespace. */
  manifestRef: ObjectRef;
  role: KindRole | undefined;
  /** The manifest with the owner label and the digest annotation added. */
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
    // A stored constraint holds its schema's defaults, so the digest covers the schema and a new one causes a write.
    const schema = role === 'constraint' ? specs.get(refKey(templateRefOf(manifest)))?.crd : undefined;
    const digest = contentHash([metadata, content, schema]).slice(0, 32);
    const object = {
      ...content,
      metadata: {
        name: metadata.name,
        // Gatekeeper reads only the Config in its own namespace. Its other kinds are cluster-scoped.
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

/** Returns the object without its status, the API server's fields, and our owner label and digest annotation. */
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
