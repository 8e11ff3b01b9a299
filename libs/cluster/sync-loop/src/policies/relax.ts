import { type ObjectStatus, refKey } from '@gatehouse/protocol';
import { MANAGER } from './apply.js';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { pathOf, templateRefOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import { denies, narrowedMatch, relaxedAction } from './relaxation.js';
import type { Target } from './targets.js';

/** Recorded in place of a digest while a constraint is between two manifests, so that the difference is not drift. */
const RELAXED = 'softened';

/**
 * Changes constraints from `deny` to their new action before their template is updated. Templates are applied first, so
 * new code that is released with `dryrun` or `warn`, as in a rollout's first wave, would otherwise deny until its
 * constraints follow. Returns, by template key, the constraint that the template must wait for.
 */
export async function relaxBeforeTemplates(pass: ReconcilePass, targets: Target[]): Promise<Map<string, ObjectStatus>> {
  const { cache, tracker, retryPolicy } = pass;
  const changing = new Set<string>();
  for (const { role, ref, key, digest } of targets) {
    const seen = role === 'template' && cache.get(ref);
    if (seen && tracker.owns(seen) && tracker.digestOf(seen) !== digest) changing.add(key);
  }

  const blockers = new Map<string, ObjectStatus>();
  for (const target of targets) {
    const template = refKey(templateRefOf(target.ref));
    if (target.role !== 'constraint' || !changing.has(template) || denies(target.object)) continue;
    const step = `${RELAXED} ${target.key}`;
    const outcome = retryPolicy.applyGracePeriod(step, await retryPolicy.attempt(step, () => relax(pass, target)));
    if (outcome.state === 'PENDING' && !retryPolicy.mayPass(step, outcome)) {
      blockers.set(template, { ref: target.ref, state: outcome.state });
    }
  }
  return blockers;
}

/** Applies what only relaxes of a constraint's new manifest, while the rest of it waits for another object. */
export async function relaxWhileBlocked(pass: ReconcilePass, target: Target, withMatch: boolean): Promise<void> {
  const seen = pass.cache.get(target.ref);
  if (!seen || !(relaxedAction(target.object, seen) ?? (withMatch && narrowedMatch(target.object, seen)))) return;
  await pass.retryPolicy.attempt(`${RELAXED} ${target.key}`, () => relax(pass, target, withMatch));
}

async function relax(pass: ReconcilePass, target: Target, withMatch = false): Promise<ObjectOutcome> {
  const { client, tracker, signal } = pass;
  const path = pathOf(target.ref);
  const live = await client.find({ path, signal });
  if (!live || !tracker.owns(live)) return { state: 'CONFIRMED' };
  const spec = { ...relaxedAction(target.object, live), ...(withMatch && narrowedMatch(target.object, live)) };
  if (Object.keys(spec).length === 0) {
    return tracker.digestOf(live) === RELAXED ? confirmation(live, pass) : { state: 'CONFIRMED' };
  }

  const { resourceVersion } = live.metadata;
  tracker.recordApplied(live, RELAXED);
  const written = await client.request({
    method: 'PATCH',
    path,
    query: { fieldManager: MANAGER },
    headers: { 'content-type': 'application/merge-patch+json' },
    body: { metadata: { resourceVersion }, spec },
    signal,
  });
  return confirmation(written, pass);
}
