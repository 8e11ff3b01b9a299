import { contentHash } from '@gatehouse/protocol';
import { hasStatus, type LiveObject } from '../api/client.js';
import { apply, dryRun, lastEditor } from './apply.js';
import { confirmation, type Outcome } from './confirm.js';
import { differences, metadataDifferences, specDifferences } from './diff.js';
import { pathOf } from './kinds.js';
import type { Pass } from './reconcile-pass.js';
import { ownerOf, type Target } from './targets.js';

const MAX_PATHS = 20;

/**
 * Brings one object to its target. `blocked` is why a new manifest may not be written yet; it does not hold up the
 * repair of one that was in force.
 */
export async function converge(pass: Pass, target: Target, blocked?: Outcome): Promise<Outcome> {
  const { ledger, client, signal } = pass;
  const seen = pass.observer.get(target.ref);
  if (seen && isSettled(pass, target, seen)) return keep(pass, target, seen);

  const live = await client.find({ path: pathOf(target.ref), signal });
  if (live?.metadata.deletionTimestamp) return confirmation(live, pass.survey);
  if (live && !ledger.owns(live)) {
    if (target.adoptable) return blocked ?? write(pass, target, live);
    ledger.held.delete(target.key);
    return leaveForeign(pass, target, live);
  }
  const holding = ledger.held.get(target.key);
  if ((live ? ledger.digestOf(live) : holding?.digest) !== target.digest) return blocked ?? write(pass, target, live);

  if (!live) {
    ledger.noteDrift(target.key, holding?.uid, { ref: target.ref, type: 'DELETED', paths: [] });
    return repair(pass, target, live, 'Deleted in the cluster');
  }
  const changed = [...(await changedSpec(pass, target, live)), ...metadataDifferences(target.object, live)];
  if (changed.length === 0) return keep(pass, target, live);
  const paths = changed.slice(0, MAX_PATHS);
  const { uid, generation, resourceVersion } = live.metadata;
  // An edit of labels leaves the generation as it is, and an audit changes the version of what is left drifted.
  const occurrence = [uid, generation, pass.drift === 'repair' && isMetadata(paths) ? resourceVersion : paths];
  ledger.noteDrift(target.key, occurrence, { ref: target.ref, type: 'MODIFIED', paths, manager: lastEditor(live) });
  return repair(pass, target, live, `Edited in the cluster: ${paths.join(', ')}`);
}

function isMetadata(paths: string[]): boolean {
  return paths.every((path) => path.startsWith('metadata.'));
}

/** Whether the watched copy is enough to tell that nothing is to be written. */
function isSettled(pass: Pass, target: Target, seen: LiveObject): boolean {
  if (knownSpecChanges(pass, target, seen)?.length !== 0) return false;
  const holding = pass.ledger.held.get(target.key);
  if (!pass.ledger.owns(seen)) return !holding && !target.adoptable;
  if (holding && (holding.uid !== seen.metadata.uid || holding.digest !== target.digest)) return false;
  return metadataDifferences(target.object, seen).length === 0;
}

function keep(pass: Pass, target: Target, live: LiveObject): Outcome {
  const outcome = confirmation(live, pass.survey);
  if (!pass.ledger.owns(live)) return { message: "Someone else's identical object is in force", ...outcome };
  pass.ledger.hold(live, target.digest);
  pass.ledger.closeDrift(target.key, false);
  return outcome;
}

async function leaveForeign(pass: Pass, target: Target, live: LiveObject): Promise<Outcome> {
  const paths = await changedSpec(pass, target, live);
  if (paths.length === 0) return keep(pass, target, live);
  const maker = ownerOf(live) ? 'another registration of this cluster' : (lastEditor(live) ?? 'someone else');
  const differing = paths.slice(0, MAX_PATHS).join(', ');
  const message = `It exists, made by ${maker}, and differs in ${differing}. Adopt it, or delete it from the cluster`;
  return { state: 'CONFLICT', message };
}

async function repair(pass: Pass, target: Target, live: LiveObject | undefined, message: string): Promise<Outcome> {
  if (live) pass.ledger.hold(live, target.digest);
  if (pass.drift === 'report') return { state: 'DRIFTED', message };
  if (!pass.patience.mayRepair(target.key)) return { state: 'PENDING', message: `${message}, again and again` };
  const outcome = await write(pass, target, live);
  pass.patience.repaired(target.key);
  return outcome;
}

async function write(pass: Pass, target: Target, live: LiveObject | undefined): Promise<Outcome> {
  const written = await apply(pass, target, live);
  pass.log.info({ object: target.key }, live ? 'Updated' : 'Created');
  pass.ledger.hold(written, target.digest);
  pass.ledger.comparisons.set(target.key, { identity: specIdentity(target, written), paths: [] });
  pass.ledger.closeDrift(target.key, true);
  return confirmation(written, pass.survey);
}

/** The differences of the spec, if they can be told without asking the server. */
function knownSpecChanges({ ledger }: Pass, target: Target, live: LiveObject): string[] | undefined {
  if (specDifferences(target.object, live).length === 0) return [];
  const comparison = ledger.comparisons.get(target.key);
  return comparison?.identity === specIdentity(target, live) ? comparison.paths : undefined;
}

/** Where the spec truly differs: the server is asked what it would store, so that its defaults do not count. */
async function changedSpec(pass: Pass, target: Target, live: LiveObject): Promise<string[]> {
  let paths = knownSpecChanges(pass, target, live);
  if (paths) return paths;
  try {
    paths = differences((await dryRun(pass, target, live)).spec, live.spec, 'spec');
  } catch (error) {
    if (!hasStatus(error, 400, 403, 422)) throw error;
    paths = specDifferences(target.object, live);
  }
  pass.ledger.comparisons.set(target.key, { identity: specIdentity(target, live), paths });
  return paths;
}

function specIdentity(target: Target, live: LiveObject): string {
  return contentHash([target.digest, live.spec]);
}
