import { contentHash } from '@gatehouse/protocol';
import { hasStatus, type LiveObject } from '../api/client.js';
import { apply, dryRun, lastEditor } from './apply.js';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { differences, metadataDifferences, specDifferences } from './diff.js';
import { AWAITING_HUB } from './hub-handshake.js';
import { pathOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import { foreignManifest, ownerOf, type Target } from './targets.js';

const MAX_PATHS = 20;

/**
 * Creates, updates or repairs one object so that it matches its target. `blocked` is the outcome to return if a new
 * manifest may not be written yet. It does not delay the repair of a manifest that was already in force.
 */
export async function syncObject(pass: ReconcilePass, target: Target, blocked?: ObjectOutcome): Promise<ObjectOutcome> {
  const { tracker, client, signal } = pass;
  const seen = pass.cache.get(target.ref);
  if (seen && isUpToDate(pass, target, seen)) return confirmUnchanged(pass, target, seen);

  const live = await client.find({ path: pathOf(target.ref), signal });
  if (live?.metadata.deletionTimestamp) return confirmation(live, pass);
  if (live && !tracker.owns(live)) {
    if (target.adoptable)
      return blocked ?? (pass.permit.adopt(foreignManifest(live)) ? write(pass, target, live) : AWAITING_HUB);
    tracker.appliedObjects.delete(target.key);
    return leaveForeign(pass, target, live);
  }
  const lastApplied = tracker.appliedObjects.get(target.key);
  if ((live ? tracker.digestOf(live) : lastApplied?.digest) !== target.digest)
    return blocked ?? write(pass, target, live);

  if (!live) {
    tracker.recordDrift(target.key, lastApplied?.uid, { ref: target.ref, type: 'DELETED', paths: [] });
    return repair(pass, target, live, 'Deleted in the cluster');
  }
  const changed = [...(await changedSpec(pass, target, live)), ...metadataDifferences(target.object, live)];
  if (changed.length === 0) return confirmUnchanged(pass, target, live);
  const paths = changed.slice(0, MAX_PATHS);
  const { uid, generation, resourceVersion } = live.metadata;
  // `occurrence` identifies this edit. A label edit does not raise the generation, so `resourceVersion` is added, but
  // only in repair mode: every audit changes the `resourceVersion` of a constraint that is left drifted.
  const occurrence = [uid, generation, pass.drift === 'repair' && isMetadata(paths) ? resourceVersion : paths];
  tracker.recordDrift(target.key, occurrence, { ref: target.ref, type: 'MODIFIED', paths, manager: lastEditor(live) });
  return repair(pass, target, live, `Edited in the cluster: ${paths.join(', ')}`);
}

function isMetadata(paths: string[]): boolean {
  return paths.every((path) => path.startsWith('metadata.'));
}

/** Whether the cached copy of the object already shows that no write is needed. */
function isUpToDate(pass: ReconcilePass, target: Target, seen: LiveObject): boolean {
  if (knownSpecChanges(pass, target, seen)?.length !== 0) return false;
  const lastApplied = pass.tracker.appliedObjects.get(target.key);
  if (!pass.tracker.owns(seen)) return !lastApplied && !target.adoptable;
  if (lastApplied && (lastApplied.uid !== seen.metadata.uid || lastApplied.digest !== target.digest)) return false;
  return metadataDifferences(target.object, seen).length === 0;
}

function confirmUnchanged(pass: ReconcilePass, target: Target, live: LiveObject): ObjectOutcome {
  const outcome = confirmation(live, pass);
  if (!pass.tracker.owns(live)) return { message: "Someone else's identical object is in force", ...outcome };
  pass.tracker.recordApplied(live, target.digest);
  pass.tracker.closeDrift(target.key, false);
  return outcome;
}

async function leaveForeign(pass: ReconcilePass, target: Target, live: LiveObject): Promise<ObjectOutcome> {
  const paths = await changedSpec(pass, target, live);
  if (paths.length === 0) return confirmUnchanged(pass, target, live);
  const maker = ownerOf(live) ? 'another registration of this cluster' : (lastEditor(live) ?? 'someone else');
  const differing = paths.slice(0, MAX_PATHS).join(', ');
  const message = `It exists, made by ${maker}, and differs in ${differing}. Adopt it, or delete it from the cluster`;
  return { state: 'CONFLICT', message };
}

async function repair(
  pass: ReconcilePass,
  target: Target,
  live: LiveObject | undefined,
  message: string,
): Promise<ObjectOutcome> {
  if (live) pass.tracker.recordApplied(live, target.digest);
  if (pass.drift === 'report') return { state: 'DRIFTED', message };
  if (!pass.permit.repair) return AWAITING_HUB;
  if (!pass.retryPolicy.mayRepair(target.key)) return { state: 'PENDING', message: `${message}, again and again` };
  const outcome = await write(pass, target, live);
  pass.retryPolicy.repaired(target.key);
  return outcome;
}

async function write(pass: ReconcilePass, target: Target, live: LiveObject | undefined): Promise<ObjectOutcome> {
  const written = await apply(pass, target, live);
  pass.log.info({ object: target.key }, live ? 'Updated' : 'Created');
  pass.tracker.recordApplied(written, target.digest);
  pass.tracker.comparisons.set(target.key, { identity: specIdentity(target, written), paths: [] });
  pass.tracker.closeDrift(target.key, true);
  return confirmation(written, pass);
}

/** Returns the paths at which the spec differs, or undefined if only a dry run can tell. */
function knownSpecChanges({ tracker }: ReconcilePass, target: Target, live: LiveObject): string[] | undefined {
  if (specDifferences(target.object, live).length === 0) return [];
  const comparison = tracker.comparisons.get(target.key);
  return comparison?.identity === specIdentity(target, live) ? comparison.paths : undefined;
}

/**
 * Returns the paths at which the spec differs. A dry run keeps the API server's defaults from counting as differences.
 */
export async function changedSpec(pass: ReconcilePass, target: Target, live: LiveObject): Promise<string[]> {
  let paths = knownSpecChanges(pass, target, live);
  if (paths) return paths;
  try {
    paths = differences((await dryRun(pass, target, live)).spec, live.spec, 'spec');
  } catch (error) {
    if (!hasStatus(error, 400, 403, 422)) throw error;
    paths = specDifferences(target.object, live);
  }
  pass.tracker.comparisons.set(target.key, { identity: specIdentity(target, live), paths });
  return paths;
}

function specIdentity(target: Target, live: LiveObject): string {
  return contentHash([target.digest, live.spec]);
}
