import { canonicalJson, isRecord } from '@gatehouse/base';
import { GATEKEEPER_NAMESPACE, splitShapes } from '@gatehouse/gatekeeper';
import {
  compareText,
  type Fields,
  isConfig,
  type KubeObject,
  nameOf,
  namespaceOf,
  type ObjectMeta,
  type GatekeeperRole,
  roleOf,
} from '@gatehouse/manifests';

/** Constraints come last, so that their template, their data and the mutators that satisfy them are there first. */
const APPLY_ORDER: (GatekeeperRole | undefined)[] = [
  'template',
  'provider',
  'config',
  'syncset',
  'expansion',
  'mutator',
  'constraint',
];
const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

/** Two manifests with the same key are the same object in a cluster, whatever their API versions. */
export function objectKeyOf(object: KubeObject): string {
  return `${roleOf(object)}/${object.kind}/${nameOf(object)}`;
}

/** Keeps the metadata that an author sets. Only a Config has a namespace. */
export function withoutServerFields(object: KubeObject): KubeObject {
  const { apiVersion, kind, metadata, status: _status, ...rest } = object;
  const { [LAST_APPLIED]: _applied, ...annotations } = isRecord(metadata.annotations)
    ? metadata.annotations
    : ({} as Fields);
  const kept = {
    name: metadata.name,
    ...(isConfig(object) && { namespace: namespaceOf(object) || GATEKEEPER_NAMESPACE }),
    ...(Object.keys(metadata.labels ?? {}).length > 0 && { labels: metadata.labels }),
    ...(Object.keys(annotations).length > 0 && { annotations }),
  };
  return { apiVersion, kind, metadata: kept as ObjectMeta, ...rest };
}

/**
 * Joins lists without repeats, and mappings field by field. Of two scalars the first wins, unless the second is true.
 */
function merge(first: unknown, second: unknown): unknown {
  if (Array.isArray(first) && Array.isArray(second)) {
    return [...new Map([...first, ...second].map((item) => [canonicalJson(item), item])).values()];
  }
  if (!isRecord(first) || !isRecord(second)) return second === true || (first ?? second);
  const fields = new Map(Object.entries(first));
  for (const [key, value] of Object.entries(second)) fields.set(key, merge(fields.get(key), value));
  return Object.fromEntries(fields);
}

function mergeConfigs(configs: KubeObject[]): KubeObject[] {
  const ordered = configs.toSorted((a, b) => compareText(canonicalJson(a), canonicalJson(b)));
  return ordered.length === 0 ? [] : [ordered.reduce((merged, next) => merge(merged, next) as KubeObject)];
}

/** The plain manifests that a cluster receives, in the order in which to apply them. Other kinds are left out. */
export function render(objects: readonly KubeObject[]): KubeObject[] {
  const plain = objects
    .filter((object) => roleOf(object))
    .map(withoutServerFields)
    .flatMap((object) => (roleOf(object) === 'mutator' ? splitShapes(object) : [object]));
  const configs = mergeConfigs(plain.filter(isConfig));
  const others = new Map(plain.filter((object) => !isConfig(object)).map((object) => [objectKeyOf(object), object]));
  const rank = (object: KubeObject): number => APPLY_ORDER.indexOf(roleOf(object));
  return [...configs, ...others.values()].sort(
    (a, b) => rank(a) - rank(b) || compareText(a.kind, b.kind) || compareText(nameOf(a), nameOf(b)),
  );
}
