import { canonicalJson } from '@gatehouse/base';
import { isConfig, type KubeObject, nameOf, roleOf, valueAt } from '@gatehouse/manifests';
import { objectKey } from '@gatehouse/protocol';
import type { Bundle } from './bundle.store.js';

/** All that a cluster's Gatekeeper holds: our bundle, and the objects that others put there. */
export type EffectiveManifests = Pick<Bundle, 'manifests' | 'origins'>;

/** Whether the bundle may take over this foreign object. A Config's namespace differs from cluster to cluster. */
export function mayAdopt({ manifests, adopt }: Bundle, foreign: KubeObject): boolean {
  const ours = isConfig(foreign) ? manifests.find(isConfig) : foreign;
  return ours !== undefined && adopt.includes(objectKey(ours));
}

/**
 * A cluster lists an object as foreign until its next report, though `current` has taken it over. A snapshot cluster's
 * operator applies all of `current`, adopted or not.
 */
export function notAdoptedBy(current: Bundle, foreign: KubeObject[], connection?: string): KubeObject[] {
  const taking = connection === 'snapshot' ? { ...current, adopt: Object.keys(current.origins) } : current;
  return foreign.filter((object) => !mayAdopt(taking, object));
}

/** The templates among `earlier` that stay in the cluster beside `present`, since deleting one deletes its constraints. */
export function retainedTemplatesOf(present: KubeObject[], earlier: KubeObject[]): KubeObject[] {
  const orphaned = new Set(
    present.flatMap((object) => (roleOf(object) === 'constraint' ? object.kind.toLowerCase() : [])),
  );
  for (const object of present) if (roleOf(object) === 'template') orphaned.delete(nameOf(object));
  return earlier.filter((object) => roleOf(object) === 'template' && orphaned.delete(nameOf(object)));
}

/**
 * What a cluster with these foreign objects would enforce if it were given the bundle. Where both have an object of one
 * name, the sync loop leaves the foreign one alone unless it may adopt it. A snapshot cluster's operator applies ours.
 * `earlier` is what we gave the cluster before, the newest first.
 */
export function effectivePolicyOf(
  bundle: Bundle,
  reported: KubeObject[],
  connection: string,
  earlier: KubeObject[] = [],
): EffectiveManifests {
  // Gatekeeper ignores a Config of any other name.
  const foreign = reported.filter((object) => !isConfig(object) || nameOf(object) === 'config');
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
  const present = [
    ...applied,
    ...yielding.filter(isConfig).flatMap(replicationOf),
    ...foreign.filter((object) => !replaced.has(object)),
  ];
  return {
    manifests: [...present, ...retainedTemplatesOf(present, earlier)],
    origins: Object.fromEntries(applied.map((object) => [objectKey(object), bundle.origins[objectKey(object)] ?? []])),
  };
}

/** Beside a foreign Config, what ours replicates is delivered as a SyncSet. */
function replicationOf({ spec }: KubeObject): KubeObject[] {
  const gvks = valueAt(spec, 'sync', 'syncOnly');
  const metadata = { name: 'gatehouse-replication' };
  return gvks ? [{ apiVersion: 'syncset.gatekeeper.sh/v1alpha1', kind: 'SyncSet', metadata, spec: { gvks } }] : [];
}

/** Whether a live object says what ours does, given the defaults that the API server adds. */
function holdsSpecOf(live: KubeObject, ours: KubeObject): boolean {
  const withoutDefaults = ({ spec }: KubeObject): string =>
    JSON.stringify(JSON.parse(canonicalJson(spec ?? {})), (key, value: unknown) =>
      key === 'legacySchema' || (key === 'enforcementAction' && value === 'deny') ? undefined : value,
    );
  return withoutDefaults(live) === withoutDefaults(ours);
}
