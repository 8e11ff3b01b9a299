import type { EffectiveManifests } from '@gatehouse/clusters';
import { type KubeObject, nameOf, sameValue } from '@gatehouse/manifests';
import { findPossibleWeakenings, findWeakenings, type Weakening } from '@gatehouse/policy-set';
import { objectKey } from '@gatehouse/protocol';

export interface ObjectName {
  kind: string;
  name: string;
}

export interface OwnedLoosening extends ObjectName {
  message: string;
  /** The set that owns the weakened object. Null if it is someone else's, or nothing in force is affected. */
  policySet: string | null;
}

/** What one step does to one cluster's effective policy. */
export interface PolicyPlan {
  added: ObjectName[];
  changed: ObjectName[];
  removed: ObjectName[];
  loosenings: OwnedLoosening[];
  /** Changed parameters and code, of which only an evaluation can tell whether they let more through. */
  possibleLoosenings: OwnedLoosening[];
}

const objectNameOf = (object: KubeObject): ObjectName => ({ kind: object.kind, name: nameOf(object) });

/** The plan: a pure function of a cluster's effective policy before and after a step. */
export function planOf(before: EffectiveManifests, after: EffectiveManifests): PolicyPlan {
  const old = new Map(before.manifests.map((object) => [objectKey(object), object]));
  const kept = new Set(after.manifests.map(objectKey));
  const differs = (object: KubeObject): boolean => !sameValue(object, old.get(objectKey(object)));

  const withOwners = ({ weakened, ...loosening }: Weakening): OwnedLoosening[] => {
    const sets = [...new Set(weakened.flatMap((object) => before.origins[objectKey(object)] ?? []))].sort();
    return (sets.length > 0 ? sets : [null]).map((policySet) => ({ ...loosening, policySet }));
  };
  return {
    added: after.manifests.filter((object) => !old.has(objectKey(object))).map(objectNameOf),
    changed: after.manifests.filter((object) => old.has(objectKey(object)) && differs(object)).map(objectNameOf),
    removed: before.manifests.filter((object) => !kept.has(objectKey(object))).map(objectNameOf),
    loosenings: findWeakenings(before.manifests, after.manifests).flatMap(withOwners),
    possibleLoosenings: findPossibleWeakenings(before.manifests, after.manifests).flatMap(withOwners),
  };
}
