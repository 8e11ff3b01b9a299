import {
  groupKindOf,
  kindKey,
  type KubeObject,
  type ObjectRef,
  objectKey,
  objectRef,
  refKey,
} from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import { collectionPath } from '../api/discover.js';
import type { ObjectOutcome } from './confirm.js';
import { constraintKindOf, constraintResource, pathOf, roleOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import type { Target } from './targets.js';

/** Returns our objects that are no longer desired, including those written too recently to be in the cache. */
export function objectsToPrune({ cache, tracker, installation }: ReconcilePass, targets: Target[]): ObjectRef[] {
  const refs = new Map([...tracker.appliedObjects].map(([key, { ref }]) => [key, ref]));
  for (const live of cache.all()) if (tracker.owns(live)) refs.set(objectKey(live), objectRef(live));
  for (const { key } of targets) refs.delete(key);
  // Of several Configs, which one Gatekeeper heeds is a guess while its namespace is unknown.
  const keepConfigs = !installation.namespace && targets.some(({ ref }) => ref.namespace);
  return [...refs.values()].filter((ref) => !(keepConfigs && ref.namespace));
}

/** Deletes an object if it is ours. Returns undefined once it is gone. */
export async function prune(
  pass: ReconcilePass,
  ref: ObjectRef,
  targets: Target[],
): Promise<ObjectOutcome | undefined> {
  const { client, tracker, signal } = pass;
  const path = pathOf(ref);
  const live = await client.find({ path, signal });
  if (live && tracker.owns(live)) {
    // Clear the recorded digest, so that the deletion is not reported as drift if the object is desired again.
    tracker.recordApplied(live, undefined);
    if (live.metadata.deletionTimestamp) return { state: 'PENDING', message: 'Waiting for its finalizers' };
    const users = roleOf(ref) === 'template' ? await constraintsOf(pass, live, targets) : [];
    if (users.length > 0) {
      const names = users.slice(0, 5).map((constraint) => constraint.metadata.name);
      return {
        state: 'RETAINED',
        message: `Deleting it would delete the constraints that use it: ${names.join(', ')}`,
      };
    }
    const { uid, resourceVersion } = live.metadata;
    await client.find({ method: 'DELETE', path, body: { preconditions: { uid, resourceVersion } }, signal });
    pass.log.info({ object: refKey(ref) }, 'Deleted');
    if ((live.metadata.finalizers as string[] | undefined)?.length) return { state: 'PENDING', message: 'Deleting' };
  }
  tracker.forget(refKey(ref));
  return undefined;
}

async function constraintsOf(
  { client, cache, tracker, signal }: ReconcilePass,
  template: LiveObject,
  targets: Target[],
): Promise<KubeObject[]> {
  const resource = constraintResource(constraintKindOf(template) ?? template.metadata.name);
  // A constraint that is to be handed back may not be in the cluster yet.
  const desired = targets.filter(({ role, ref }) => role === 'constraint' && ref.kind === resource.kind);
  if (desired.length > 0) return desired.map(({ object }) => object);
  const foreign = cache.ofKind(kindKey(groupKindOf(resource))).filter((constraint) => !tracker.owns(constraint));
  if (foreign.length > 0) return foreign;
  const request = { path: collectionPath(resource), query: { limit: 5 }, signal };
  return (await client.find<{ items: LiveObject[] }>(request))?.items ?? [];
}
