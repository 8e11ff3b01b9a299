import { groupKindOf, kindKey, type ObjectRef, type ObjectStatus, refKey } from '@gatehouse/protocol';
import { confirmation, type Outcome } from './confirm.js';
import { converge } from './sync-object.js';
import { type Role, roleOf, templateRefOf } from './kinds.js';
import type { Pass } from './reconcile-pass.js';
import { leftovers, prune } from './prune.js';
import { soften } from './relax-actions.js';
import type { Target } from './targets.js';

/**
 * Takes every object as far as it can go without waiting, and says where each stands. What must wait for Gatekeeper
 * is left to a later pass, which the watches start.
 */
export async function reconcile(pass: Pass, targets: Target[]): Promise<ObjectStatus[]> {
  const { patience } = pass;
  const statuses = new Map<string, ObjectStatus>();
  const first = (state: Outcome['state'], ...roles: (Role | undefined)[]): ObjectStatus | undefined =>
    [...statuses.values()].find((status) => status.state === state && roles.includes(roleOf(status.ref)));

  async function convergeAll(role: Role | undefined, blocker: (target: Target) => ObjectStatus | undefined) {
    for (const target of targets.filter((candidate) => candidate.role === role)) {
      const { key, manifestRef: ref } = target;
      const blocking = blocker(target);
      const blocked = blocking && blockedBy(blocking);
      const outcome = unsupported(pass, target) ?? (await patience.attempt(key, () => converge(pass, target, blocked)));
      // Its blocker has been given time already.
      const judged = outcome === blocked ? outcome : patience.judge(key, outcome);
      statuses.set(key, { ref, ...judged, applied: pass.ledger.applied(key) });
    }
  }

  async function pruneAll(refs: ObjectRef[], blocking: ObjectStatus | undefined) {
    for (const ref of refs) {
      const key = refKey(ref);
      const outcome = blocking ? blockedBy(blocking) : await patience.attempt(key, () => prune(pass, ref));
      if (outcome) statuses.set(key, { ref, ...(blocking ? outcome : patience.judge(key, outcome)) });
    }
  }

  for (const role of [undefined, 'support'] as const) await convergeAll(role, () => undefined);
  const stillDenying = await soften(pass, targets);
  await convergeAll('template', ({ key }) => stillDenying.get(key));
  const support = first('FAILED', 'support') ?? first('PENDING', 'support');
  await convergeAll('constraint', (target) => unreadyTemplate(pass, target, statuses) ?? support);
  const validation = first('PENDING', 'support', 'template', 'constraint');
  await convergeAll('mutator', () => support ?? validation);

  const dropped = leftovers(pass, targets);
  const droppedOf = (role: Role): ObjectRef[] => dropped.filter((ref) => roleOf(ref) === role);
  // Not waiting for the new mutators: one that disagrees with its predecessor is switched off until that one goes.
  await pruneAll(droppedOf('mutator'), validation);
  // What replaces a constraint is in force before it goes. A failure holds nothing up, or it could stop a rollback.
  await pruneAll(droppedOf('constraint'), validation);
  for (const role of ['template', 'support'] as const) {
    await pruneAll(droppedOf(role), first('PENDING', 'constraint', 'mutator'));
  }
  return [...statuses.values()];
}

function blockedBy({ ref, state }: ObjectStatus): Outcome {
  const name = `${ref.kind} ${ref.name}`;
  if (state === 'PENDING') return { state, message: `Waiting for ${name}` };
  return {
    state: state === 'DRIFTED' ? state : 'FAILED',
    message: `It needs ${name}, which is not in force as desired`,
  };
}

function unsupported({ survey }: Pass, { role, ref }: Target): Outcome | undefined {
  if (!role) return { state: 'FAILED', message: `${ref.kind} is not a Gatekeeper kind, so it is not applied` };
  if (role === 'constraint' || survey.resources.has(kindKey(groupKindOf(ref)))) return undefined;
  return { state: 'FAILED', message: `This cluster's Gatekeeper has no ${ref.kind}` };
}

/** A constraint on a template that failed, or on someone else's code of that name, would enforce what nobody approved. */
function unreadyTemplate(pass: Pass, target: Target, statuses: Map<string, ObjectStatus>): ObjectStatus | undefined {
  const ref = templateRefOf(target.ref);
  const live = pass.observer.get(ref);
  const inCluster: Outcome = live ? confirmation(live, pass.survey) : { state: 'FAILED' };
  const status = statuses.get(refKey(ref)) ?? { ref, ...inCluster };
  return status.state === 'CONFIRMED' ? undefined : status;
}
