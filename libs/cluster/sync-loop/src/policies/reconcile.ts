import { groupKindOf, kindKey, type ObjectRef, type ObjectStatus, refKey } from '@gatehouse/protocol';
import { confirmation, type ObjectOutcome } from './confirm.js';
import { handBack } from './hand-back.js';
import { AWAITING_HUB } from './hub-handshake.js';
import { type KindRole, roleOf, templateRefOf } from './kinds.js';
import { objectsToPrune, prune } from './prune.js';
import type { ReconcilePass } from './reconcile-pass.js';
import { relaxBeforeTemplates, relaxWhileBlocked } from './relax.js';
import { syncObject } from './sync-object.js';
import type { Target } from './targets.js';

/**
 * Applies and prunes every object that is ready for it, in dependency order, and returns the status of each. Steps that
 * must wait for Gatekeeper are left to a later pass, which a watch event starts.
 */
export async function reconcile(pass: ReconcilePass, targets: Target[]): Promise<ObjectStatus[]> {
  const { retryPolicy, permit } = pass;
  const statuses = new Map<string, ObjectStatus>();
  /** The objects that those after them have to wait for, by key. */
  const blockers = new Map<string, ObjectStatus>();
  const first = (state: ObjectOutcome['state'], ...roles: (KindRole | undefined)[]): ObjectStatus | undefined =>
    [...blockers.values()].find((status) => status.state === state && roles.includes(roleOf(status.ref)));
  const outcomeBehind = (blocker: ObjectStatus | undefined): ObjectOutcome | undefined =>
    permit.change ? blocker && blockedBy(blocker) : AWAITING_HUB;

  /** A blocked object gets no grace period, because what blocks it has had one. */
  function record(key: string, ref: ObjectRef, outcome: ObjectOutcome, blocked: boolean): ObjectStatus {
    const { state, message } = blocked ? outcome : retryPolicy.applyGracePeriod(key, outcome);
    const status: ObjectStatus = { ref, state, message };
    statuses.set(key, status);
    if (state !== 'CONFIRMED' && !retryPolicy.mayPass(key, outcome)) blockers.set(key, status);
    return status;
  }

  /** Returns the targets that were blocked. */
  async function syncAll(role: KindRole | undefined, blocker: (target: Target) => ObjectStatus | undefined) {
    const waiting: Target[] = [];
    for (const target of targets.filter((candidate) => candidate.role === role)) {
      const { key, manifestRef } = target;
      const blocked = outcomeBehind(blocker(target));
      const sync = target.handBack ? handBack : syncObject;
      const outcome = unsupported(pass, target) ?? (await retryPolicy.attempt(key, () => sync(pass, target, blocked)));
      const isBlocked = outcome === blocked || outcome === AWAITING_HUB;
      record(key, manifestRef, outcome, isBlocked).applied = pass.tracker.applied(key);
      if (isBlocked) waiting.push(target);
    }
    return waiting;
  }

  async function pruneAll(refs: ObjectRef[], blocker: ObjectStatus | undefined) {
    const blocked = outcomeBehind(blocker);
    for (const ref of refs) {
      const key = refKey(ref);
      const outcome = blocked ?? (await retryPolicy.attempt(key, () => prune(pass, ref, targets)));
      if (outcome) record(key, ref, outcome, outcome === blocked);
    }
  }

  for (const role of [undefined, 'support'] as const) await syncAll(role, () => undefined);
  const stillDenying = permit.change ? await relaxBeforeTemplates(pass, targets) : undefined;
  await syncAll('template', ({ key }) => stillDenying?.get(key));
  const support = first('FAILED', 'support') ?? first('PENDING', 'support');
  // A constraint on a failed template, or on a foreign one of the same name, would enforce code that nobody approved.
  const waiting = await syncAll('constraint', (target) => {
    const template = refKey(templateRefOf(target.ref));
    return (statuses.has(template) ? blockers.get(template) : undesiredTemplate(pass, target)) ?? support;
  });
  const successor = awaitedSuccessor(pass, blockers);
  for (const target of permit.change ? waiting : []) await relaxWhileBlocked(pass, target, !successor);
  const validation = first('PENDING', 'support', 'template', 'constraint');
  await syncAll('mutator', () => support ?? validation);

  const dropped = objectsToPrune(pass, targets);
  const droppedOf = (role: KindRole): ObjectRef[] => dropped.filter((ref) => roleOf(ref) === role);
  // Old mutators are pruned without waiting for new ones: Gatekeeper disables a mutator that conflicts with an old one.
  await pruneAll(droppedOf('mutator'), validation);
  await pruneAll(droppedOf('constraint'), successor);
  for (const role of ['template', 'support'] as const) {
    await pruneAll(droppedOf(role), first('PENDING', 'constraint', 'mutator'));
  }
  return [...statuses.values()];
}

/**
 * Returns a constraint that may take over from one that is being removed or narrowed. A new one is awaited until it is
 * written. Confirmations are awaited only briefly, and a FAILED constraint not at all, or they could stop a rollback.
 */
function awaitedSuccessor(pass: ReconcilePass, blockers: Map<string, ObjectStatus>): ObjectStatus | undefined {
  const { tracker, retryPolicy } = pass;
  // Every key is asked about, so that the waits run side by side.
  const awaited = [...blockers]
    .filter(([, { state, ref }]) => state === 'PENDING' && roleOf(ref) === 'constraint')
    .filter(([key]) => !tracker.appliedObjects.has(key) || !retryPolicy.isOverdue(`successor ${key}`));
  return awaited[0]?.[1];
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

/** For a constraint whose template is not among the manifests: that template's status, unless Gatekeeper has it. */
function undesiredTemplate(pass: ReconcilePass, target: Target): ObjectStatus | undefined {
  const ref = templateRefOf(target.ref);
  const live = pass.cache.get(ref);
  const { state, accepted }: ObjectOutcome = live ? confirmation(live, pass) : { state: 'FAILED' };
  return state === 'CONFIRMED' || accepted ? undefined : { ref, state };
}
