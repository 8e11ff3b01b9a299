import { groupKindOf, kindKey, type ObjectRef, objectKey, objectRef, refKey } from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import { collectionPath } from '../api/discover.js';
import type { Outcome } from './confirm.js';
import { constraintKindOf, constraintResource, pathOf, roleOf } from './kinds.js';
import type { Pass } from './reconcile-pass.js';
import type { Target } from './targets.js';

/** Our objects that no target names, counting those written too recently for the watches to show. */
export function leftovers({ observer, ledger }: Pass, targets: Target[]): ObjectRef[] {
  const refs = new Map([...ledger.held].map(([key, { ref }]) => [key, ref]));
  for (const live of observer.all()) if (ledger.owns(live)) refs.set(objectKey(live), objectRef(live));
  for (const { key } of targets) refs.delete(key);
  return [...refs.values()];
}

/** Deletes an object if it is ours. Undefined once it is gone. */
export async function prune(pass: Pass, ref: ObjectRef): Promise<Outcome | undefined> {
  const { client, ledger, signal } = pass;
  const path = pathOf(ref);
  const live = await client.find({ path, signal });
  if (live && ledger.owns(live)) {
    // From here on its absence is no drift, even if it is desired again.
    ledger.hold(live, undefined);
    if (live.metadata.deletionTimestamp) return { state: 'PENDING', message: 'Waiting for its finalizers' };
    const users = roleOf(ref) === 'template' ? await constraintsOf(pass, live) : [];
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
  ledger.forget(refKey(ref));
  return undefined;
}

async function constraintsOf({ client, observer, ledger, signal }: Pass, template: LiveObject): Promise<LiveObject[]> {
  const resource = constraintResource(constraintKindOf(template) ?? template.metadata.name);
  const foreign = observer.ofKind(kindKey(groupKindOf(resource))).filter((constraint) => !ledger.owns(constraint));
  if (foreign.length > 0) return foreign;
  const request = { path: collectionPath(resource), query: { limit: 5 }, signal };
  return (await client.find<{ items: LiveObject[] }>(request))?.items ?? [];
}
