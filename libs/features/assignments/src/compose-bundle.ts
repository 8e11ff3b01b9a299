import { isRecord } from '@gatehouse/base';
import type { Bundle } from '@gatehouse/clusters';
import { isConfig, type KubeObject, listOf, roleOf, valueAt } from '@gatehouse/manifests';
import { render } from '@gatehouse/policy-set';
import { contentHash, objectKey } from '@gatehouse/protocol';
import { constraintsOnTrial, softenConstraint } from './soften-constraints.js';
import type { EnforcementOverride } from './waves.js';

/** One policy set's share of a cluster's bundle. */
export interface Part {
  set: string;
  manifests: KubeObject[];
  adopt: boolean;
  override?: { limit: EnforcementOverride; base: KubeObject[] };
}

const REPLICATION_SYNCSET = 'gatehouse-replication';

/** Merges sets that do not conflict. An object that several hold is shared, at the strictest that any of them asks. */
export function composeBundle(parts: Part[], hasForeignConfig: boolean): Bundle {
  const adoptsConfig = parts.some(({ adopt, manifests }) => adopt && manifests.some(isConfig));
  const shared = new Map<string, KubeObject>();
  const configs: KubeObject[] = [];
  const origins: Bundle['origins'] = {};
  const adopt = new Set<string>();
  const rank = { dryrun: 0, warn: 1, none: 2 };
  const ranks = new Map<string, number>();

  for (const part of parts.toSorted((a, b) => (a.set < b.set ? -1 : 1))) {
    const onTrial = part.override && constraintsOnTrial(part.manifests, part.override.base);
    const manifests =
      hasForeignConfig && !adoptsConfig ? part.manifests.flatMap(besideForeignConfig(part.set)) : part.manifests;
    for (const manifest of manifests) {
      const key = objectKey(manifest);
      const limit = onTrial?.has(key) ? part.override?.limit : undefined;
      (origins[key] ??= []).push(part.set);
      if (part.adopt) adopt.add(key);
      const sharer = shared.get(key);
      if (isConfig(manifest)) configs.push(manifest);
      else if (sharer && roleOf(manifest) === 'template') shared.set(key, withAnnotationsOf(manifest, sharer));
      else if (rank[limit ?? 'none'] > (ranks.get(key) ?? -1)) {
        ranks.set(key, rank[limit ?? 'none']);
        shared.set(key, limit ? softenConstraint(manifest, limit) : manifest);
      }
    }
  }
  return { manifests: render([...configs, ...shared.values()]), origins, adopt: [...adopt].sort() };
}

/**
 * A cluster heeds one Config. While that is someone else's, our replication needs travel as a SyncSet. Whatever else
 * our Config says stays in it, and the cluster reports that as a conflict until a change adopts its Config.
 */
const besideForeignConfig =
  (set: string) =>
  (manifest: KubeObject): KubeObject[] => {
    const gvks = listOf(valueAt(manifest, 'spec', 'sync', 'syncOnly'));
    if (!isConfig(manifest) || !isRecord(manifest.spec) || gvks.length === 0) return [manifest];
    const { sync, ...spec } = manifest.spec;
    const name = `${REPLICATION_SYNCSET}-${contentHash(set).slice(0, 8)}`;
    const syncSet = {
      apiVersion: 'syncset.gatekeeper.sh/v1alpha1',
      kind: 'SyncSet',
      metadata: { name },
      spec: { gvks },
    };
    return Object.keys(spec).length > 0 ? [{ ...manifest, spec }, syncSet] : [syncSet];
  };

/** Sets may annotate a shared template differently. Where they disagree, the set that is first by name decides. */
function withAnnotationsOf(later: KubeObject, first: KubeObject): KubeObject {
  if (!later.metadata.annotations) return first;
  const annotations = { ...later.metadata.annotations, ...first.metadata.annotations };
  return { ...first, metadata: { ...first.metadata, annotations } };
}

/**
 * Puts back the objects that a rolled-back release had adopted, for the sync loop to restore and hand back. One that a
 * set still holds stays that set's, except that a Config keeps what the original said too.
 */
export function withOriginals(bundle: Bundle, originals: KubeObject[]): Bundle {
  const hasConfig = bundle.manifests.some(isConfig);
  const isHeld = (object: KubeObject): boolean =>
    isConfig(object) ? hasConfig : Object.hasOwn(bundle.origins, objectKey(object));
  const returned = render(originals.filter((object) => !isHeld(object)));
  const merged = hasConfig ? originals.filter(isConfig) : [];
  if (returned.length + merged.length === 0) return bundle;
  const handBack = returned.map(objectKey).sort();
  return {
    manifests: render([...bundle.manifests, ...merged, ...returned]),
    origins: { ...bundle.origins, ...Object.fromEntries(handBack.map((key) => [key, []])) },
    adopt: bundle.adopt,
    handBack,
  };
}
