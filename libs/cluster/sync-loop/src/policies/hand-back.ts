import type { LiveObject } from '../api/client.js';
import { apply, MANAGER } from './apply.js';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { metadataDifferences } from './diff.js';
import { pathOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import { changedSpec } from './sync-object.js';
import { DIGEST_ANNOTATION, OWNER_LABEL, ownerOf, type Target } from './targets.js';

const HANDED_BACK: ObjectOutcome = { state: 'CONFIRMED', message: "It is someone else's again" };

/** Restores an object as it was before it was adopted, and disowns it once that is in force. */
export async function handBack(pass: ReconcilePass, target: Target, blocked?: ObjectOutcome): Promise<ObjectOutcome> {
  const { client, tracker, signal } = pass;
  // The cache may still show the owner label that the last pass took off.
  let live = await client.find({ path: pathOf(target.ref), signal });
  if (live?.metadata.deletionTimestamp) return confirmation(live, pass);
  // Without its label, the object was disowned already: by a request whose answer was lost, or before a restart.
  if (live && (!tracker.owns(live) || (!ownerOf(live) && tracker.digestOf(live) === target.digest))) {
    tracker.forget(target.key);
    return HANDED_BACK;
  }
  if (!live || !(await isRestored(pass, target, live))) {
    if (blocked) return blocked;
    live = await apply(pass, target, live);
    pass.log.info({ object: target.key }, 'Restored');
  }
  tracker.recordApplied(live, target.digest);
  const outcome = confirmation(live, pass);
  if (outcome.state !== 'CONFIRMED') return outcome;
  if (!pass.permit.change) return blocked ?? outcome;

  await disown(pass, target, live);
  tracker.forget(target.key);
  pass.log.info({ object: target.key }, 'Handed back');
  return { ...outcome, ...HANDED_BACK };
}

async function isRestored(pass: ReconcilePass, target: Target, live: LiveObject): Promise<boolean> {
  if (pass.tracker.digestOf(live) !== target.digest || metadataDifferences(target.object, live).length > 0)
    return false;
  return (await changedSpec(pass, target, live)).length === 0;
}

/** Also gives up our managed fields, which would make the owner's next server-side apply a conflict. */
async function disown({ client, signal }: ReconcilePass, { ref }: Target, live: LiveObject): Promise<void> {
  const others = (live.metadata.managedFields ?? []).filter(({ manager }) => manager !== MANAGER);
  const metadata = {
    resourceVersion: live.metadata.resourceVersion,
    labels: { [OWNER_LABEL]: null },
    annotations: { [DIGEST_ANNOTATION]: null },
    // The API server ignores an empty list, and takes this for none.
    managedFields: others.length > 0 ? others : [{}],
  };
  await client.request({
    method: 'PATCH',
    path: pathOf(ref),
    query: { fieldManager: MANAGER },
    headers: { 'content-type': 'application/merge-patch+json' },
    body: { metadata },
    signal,
  });
}
