import { isRecord } from '@gatehouse/base';
import type { Bundle } from '@gatehouse/clusters';
import { effectiveParameters } from '@gatehouse/gatekeeper';
import { type KubeObject, nameOf, roleOf } from '@gatehouse/manifests';
import { objectKeyOf } from '@gatehouse/policy-set';
import { objectKey, objectRef, type ObjectStatus } from '@gatehouse/protocol';
import { specDifferences } from '@gatehouse/sync-loop';
import { excerptOf, type SetProgress } from './set-progress.js';

const NAMED_PATHS = 10;

export interface SnapshotComparison extends SetProgress {
  /** Leaves out the desired objects of which the snapshot says nothing. */
  objects: ObjectStatus[];
}

/** The API server fills in the defaults of a constraint's parameters. */
function withDefaults(object: KubeObject, manifests: KubeObject[]): KubeObject {
  if (roleOf(object) !== 'constraint' || !isRecord(object.spec)) return object;
  const template = manifests.find((one) => roleOf(one) === 'template' && nameOf(one) === object.kind.toLowerCase());
  const parameters = template && effectiveParameters(template, object);
  return parameters === undefined ? object : { ...object, spec: { ...object.spec, parameters } };
}

/**
 * Compares a snapshot's Gatekeeper objects with the desired ones. `leftovers` were desired once, and `retained` are
 * those of them that must stay. Where the snapshot has no constraint at all, say, that kind may not have been exported,
 * so its absence proves nothing.
 */
export function compareSnapshot(
  { manifests, origins }: Bundle,
  policies: KubeObject[],
  leftovers: KubeObject[],
  retained: KubeObject[],
): SnapshotComparison {
  const held = new Map(policies.map((object) => [objectKeyOf(object), object]));
  const exportedRoles = new Set(policies.map(roleOf));
  const objects: ObjectStatus[] = [];
  const [pendingSets, failedSets] = [new Set<string>(), new Set<string>()];
  for (const manifest of manifests) {
    const sets = origins[objectKey(manifest)] ?? [];
    if (!exportedRoles.has(roleOf(manifest))) {
      for (const set of sets) pendingSets.add(set);
      continue;
    }
    const live = held.get(objectKeyOf(manifest));
    const paths = live && specDifferences(withDefaults(manifest, manifests), withDefaults(live, manifests));
    const ref = objectRef(manifest);
    if (paths?.length === 0) objects.push({ ref, state: 'CONFIRMED' });
    else {
      const message = paths
        ? `The snapshot differs in ${paths.slice(0, NAMED_PATHS).join(', ')}`
        : 'The snapshot lacks it';
      objects.push({ ref, state: 'DRIFTED', message: excerptOf(message) });
      for (const set of sets) failedSets.add(set);
    }
  }
  for (const leftover of leftovers) {
    const ref = objectRef(leftover);
    objects.push(
      retained.includes(leftover)
        ? { ref, state: 'RETAINED', message: 'Deleting it would delete the constraints that use it' }
        : { ref, state: 'DRIFTED', message: 'It is no longer desired, but the snapshot still has it' },
    );
  }
  const pruned = leftovers.length === retained.length;
  return { objects, pruned, pendingSets: [...pendingSets], failedSets: [...failedSets] };
}
