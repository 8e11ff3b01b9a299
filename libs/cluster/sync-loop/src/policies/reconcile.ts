import { groupKindOf, kindKey, type ObjectRef, type ObjectStatus, refKey } from '@gatehouse/protocol';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { syncObject } from './sync-object.js';
import { type KindRole, roleOf, templateRefOf } from './kinds.js';
import type { ReconcilePass } from './reconcile-pass.js';
import { objectsToPrune, prune } from './prune.js';
import { relaxActions } from './relax-actions.js';
import type { Target } from './targets.js';

/**
 * Applies and prunes every object that is ready for it, in dependency order, and returns the status of each. Steps that
 * must wait for Gatekeeper are left to a later pass, which a watch event starts.
 */
export async function reconcile(pass: ReconcilePass, targets: Target[]): Promise<ObjectStatus[]> {
  const { retryPolicy } = pass;
  const statuses = new Map<string, ObjectStatus>();
  const first = (state: ObjectOutcome['state'], ...roles: (KindRole | undefined)[]): ObjectStatus | undefined =>
    [...statuses.values()].find((status) => status.state === state && roles.includes(roleOf(status.ref)));

  async function syncAll(role: KindRole | undefined, blocker: (target: Target) => ObjectStatus | undefined) {
    for (const target of targets.filter((candidate) => candidate.role === role)) {
      const { key, manifestRef: ref } = target;
      const blocking = blocker(target);
      const blocked = blocking && blockedBy(blocking);
      const outcome =
        unsupported(pass, target) ?? (await retryPolicy.attempt(key, () => syncObject(pass, target, blocked)));
      // A blocked object gets no grace period, because the object that blocks it has had one.
      const reported = outcome === blocked ? outcome : retryPolicy.applyGracePeriod(key, outcome);
      statuses.set(key, { ref, ...reported, applied: pass.tracker.applied(key) });
    }
  }

  async function pruneAll(refs: ObjectRef[], blocking: ObjectStatus | undefined) {
    for (const ref of refs) {
      const key = refKey(ref);
      const outcome = blocking ? blockedBy(blocking) : await retryPolicy.attempt(key, () => prune(pass, ref));
      if (outcome) statuses.set(key, { ref, ...(blocking ? outcome : retryPolicy.applyGracePeriod(key, outcome)) });
    }
  }

  for (const role of [undefined, 'support'] as const) await syncAll(role, () => undefined);
  const stillDenying = await relaxActions(pass, targets);
  await syncAll('template', ({ key }) => stillDenying.get(key));
  const support = first('FAILED', 'support') ?? first('PENDING', 'support');
  await syncAll('constraint', (target) => unreadyTemplate(pass, target, statuses) ?? support);
  const validation = first('PENDING', 'support', 'template', 'constraint');
  await syncAll('mutator', () => support ?? validation);

  const dropped = objectsToPrune(pass, targets);
  const droppedOf = (role: KindRole): ObjectRef[] => dropped.filter((ref) => roleOf(ref) === role);
  // Old mutators are pruned without waiting for new ones: Gatekeeper disables a mutator that conflicts with an old one.
  await pruneAll(droppedOf('mutator'), validation);
  // Old constraints are pruned once no new one is PENDING. A FAILED one does not block this, or it could stop a
  // rollback.
  await pruneAll(droppedOf('constraint'), validation);
  for (const role of ['template', 'support'] as const) {
    await pruneAll(droppedOf(role), first('PENDING', 'constraint', 'mutator'));
  }
  return [...statuses.values()];
}

function blockedBy({ ref, state }: ObjectStatus): ObjectOutcome {
  const name = `${ref.kind} ${ref.name}`;
  if (state === 'PENDING') return { state, message: `Waiting for ${name}` };
  return {
    state: state === 'DRIFTED' ? state : 'FAILED',
    message: `It needs ${name}, which is not in force as desired`,
  };
}

function unsupported({ clusterInfo }: ReconcilePass, { role, ref }: Target): ObjectOutcome | undefined {
  if (!role) return { state: 'FAILED', message: `${ref.kind} is not a Gatekeeper kind, so it is not applied` };
  if (role === 'constraint' || clusterInfo.resources.has(kindKey(groupKindOf(ref)))) return undefined;
  return { state: 'FAILED', message: `This cluster's Gatekeeper has no ${ref.kind}` };
}

/**
 * Returns the status of the constraint's template unless it is CONFIRMED. A constraint on a failed template, or on a
 * foreign one of the same name, would enforce code that nobody approved.
 */
function unreadyTemplate(
  pass: ReconcilePass,
  target: Target,
  statuses: Map<string, ObjectStatus>,
): ObjectStatus | undefined {
  const ref = templateRefOf(target.ref);
  const live = pass.cache.get(ref);
  const inCluster: ObjectOutcome = live ? confirmation(live, pass.clusterInfo) : { state: 'FAILED' };
  const status = statuses.get(refKey(ref)) ?? { ref, ...inCluster };
  return status.state === 'CONFIRMED' ? undefined : status;
}
