import { type KubeObject, type ObjectStatus, refKey } from '@gatehouse/protocol';
import { MANAGER } from './apply.js';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { pathOf, templateRefOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import type { Target } from './targets.js';

/** Recorded in place of a digest while a constraint is between two manifests, so that the difference is not drift. */
const RELAXED = 'softened';

interface Enforcement {
  enforcementAction?: string;
  scopedEnforcementActions?: { action?: string }[];
}

/**
 * Changes constraints from `deny` to their new action before their template is updated. Templates are applied first, so
 * new code that is released with `dryrun` or `warn`, as in a rollout's first wave, would otherwise deny until its
 * constraints follow. Returns, by template key, the constraint that the template must wait for.
 */
export async function relaxActions(pass: ReconcilePass, targets: Target[]): Promise<Map<string, ObjectStatus>> {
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
    const outcome = retryPolicy.applyGracePeriod(
      step,
      await retryPolicy.attempt(step, () => relaxAction(pass, target)),
    );
    if (outcome.state === 'PENDING') blockers.set(template, { ref: target.ref, ...outcome });
  }
  return blockers;
}

async function relaxAction(pass: ReconcilePass, target: Target): Promise<ObjectOutcome> {
  const { client, tracker, signal } = pass;
  const path = pathOf(target.ref);
  const live = await client.find({ path, signal });
  if (!live || !tracker.owns(live)) return { state: 'CONFIRMED' };
  if (!denies(live))
    return tracker.digestOf(live) === RELAXED ? confirmation(live, pass.clusterInfo) : { state: 'CONFIRMED' };

  const { enforcementAction, scopedEnforcementActions = null } = target.object.spec as Enforcement;
  const { resourceVersion } = live.metadata;
  tracker.recordApplied(live, RELAXED);
  const written = await client.request({
    method: 'PATCH',
    path,
    query: { fieldManager: MANAGER },
    headers: { 'content-type': 'application/merge-patch+json' },
    body: { metadata: { resourceVersion }, spec: { enforcementAction, scopedEnforcementActions } },
    signal,
  });
  return confirmation(written, pass.clusterInfo);
}

function denies({ spec }: KubeObject): boolean {
  const { enforcementAction = 'deny', scopedEnforcementActions } = (spec ?? {}) as Enforcement;
  if (enforcementAction !== 'scoped') return enforcementAction === 'deny';
  return scopedEnforcementActions?.some(({ action }) => action === 'deny') ?? false;
}
