import { canonicalJson } from '@gatehouse/base';
import { isConfig, type KubeObject, nameOf, roleOf } from '@gatehouse/manifests';
import { objectKey } from '@gatehouse/protocol';
import type { Bundle } from './bundle.store.js';

/** All that a cluster's Gatekeeper holds: our bundle, and the objects that others put there. */
export type EffectiveManifests = Pick<Bundle, 'manifests' | 'origins'>;

/** Whether the bundle may take over this foreign object. A Config's namespace differs from cluster to cluster. */
export function mayAdopt({ manifests, adopt }: Bundle, foreign: KubeObject): boolean {
  const ours = isConfig(foreign) ? manifests.find(isConfig) : foreign;
  return ours !== undefined && adopt.includes(objectKey(ours));
}

/** A cluster lists an object as foreign until its next report, though `current` has taken it over. */
export function notAdoptedBy(current: Bundle, foreign: KubeObject[]): KubeObject[] {
  return foreign.filter((object) => !mayAdopt(current, object));
}

/**
 * What a cluster with these foreign objects would enforce if it were given the bundle. Where both have an object of one
 * name, the sync loop leaves the foreign one alone unless it may adopt it. A snapshot cluster's operator applies ours.
 */
export function effectivePolicyOf(bundle: Bundle, foreign: KubeObject[], connection: string): EffectiveManifests {
  if (foreign.length === 0) return bundle;
  const theirs = new Map(foreign.map((object) => [objectKey(object), object]));
  // The Config lies in Gatekeeper's namespace, which differs from cluster to cluster.
  const namesakeOf = (ours: KubeObject): KubeObject | undefined =>
    isConfig(ours) ? foreign.find(isConfig) : theirs.get(objectKey(ours));
  const yields = (ours: KubeObject): boolean => {
    const namesake = namesakeOf(ours);
    if (!namesake || connection === 'snapshot' || bundle.adopt.includes(objectKey(ours))) return false;
    return !holdsSpecOf(namesake, ours);
  };

  const yielding = bundle.manifests.filter(yields);
  // The sync loop applies no constraint on a template that is not ours as written.
  const blockedKinds = yielding.filter((object) => roleOf(object) === 'template').map(nameOf);
  const applied = bundle.manifests.filter(
    (object) =>
      !yielding.includes(object) &&
      !(roleOf(object) === 'constraint' && blockedKinds.includes(object.kind.toLowerCase())),
  );
  const replaced = new Set(applied.map(namesakeOf));
  return {
    manifests: [...applied, ...foreign.filter((object) => !replaced.has(object))],
    origins: Object.fromEntries(applied.map((object) => [objectKey(object), bundle.origins[objectKey(object)] ?? []])),
  };
}

/** Whether a live object says what ours does, given the defaults that the API server adds. */
function holdsSpecOf(live: KubeObject, ours: KubeObject): boolean {
  const withoutDefaults = ({ spec }: KubeObject): string =>
    JSON.stringify(JSON.parse(canonicalJson(spec ?? {})), (key, value: unknown) =>
      key === 'legacySchema' || (key === 'enforcementAction' && value === 'deny') ? undefined : value,
    );
  return withoutDefaults(live) === withoutDefaults(ours);
}
