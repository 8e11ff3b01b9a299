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
/** Gatekeeper keeps its own state in these annotations of a template, so they are no part of a policy. */
const GATEKEEPER_ANNOTATIONS = ['gatekeeper.sh/block-vapb-generation-until', 'gatekeeper.sh/vapb-generation-state'];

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
  /** The manifest restores an adopted object, which is then to be foreign again. */
  handBack: boolean;
}

export function targetsOf({ manifests, owner, settings }: DesiredState, gatekeeperNamespace: string): Target[] {
  const adoptable = new Set(settings.adopt.map(refKey));
  const handBack = new Set(settings.handBack?.map(refKey));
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
    const hubKey = refKey(manifestRef);
    return {
      key,
      ref,
      manifestRef,
      role,
      object,
      digest,
      adoptable: adoptable.has(hubKey),
      handBack: handBack.has(hubKey),
    };
  });
}

export function ownerOf(object: KubeObject): string | undefined {
  return object.metadata.labels?.[OWNER_LABEL];
}

/** Returns the object without its status, the API server's fields, and our owner label and digest annotation. */
function plainManifest(object: KubeObject): KubeObject {
  const { name, namespace, labels, annotations } = sanitize(object).metadata;
  const metadata = {
    name,
    namespace,
    labels: without(labels, OWNER_LABEL),
    annotations: without(annotations, DIGEST_ANNOTATION),
  };
  return { apiVersion: object.apiVersion, kind: object.kind, metadata, spec: object.spec };
}

/** Returns an object as it is reported to the hub when it is someone else's. */
export function foreignManifest(object: KubeObject): KubeObject {
  const { metadata, ...content } = plainManifest(object);
  return {
    ...content,
    metadata: { ...metadata, annotations: without(metadata.annotations, ...GATEKEEPER_ANNOTATIONS) },
  };
}

function without(map: Record<string, string> = {}, ...keys: string[]): Record<string, string> | undefined {
  const entries = Object.entries(map).filter(([name]) => !keys.includes(name));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
