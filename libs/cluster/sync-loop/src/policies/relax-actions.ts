import { type KubeObject, type ObjectStatus, refKey } from '@gatehouse/protocol';
import { MANAGER } from './apply.js';
import { confirmation, type Outcome } from './confirm.js';
import { pathOf, templateRefOf } from './kinds.js';
import type { Pass } from './reconcile-pass.js';
import type { Target } from './targets.js';

/** In place of a digest: the object is between two manifests, so what differs is no drift. */
const SOFTENED = 'softened';

interface Enforcement {
  enforcementAction?: string;
  scopedEnforcementActions?: { action?: string }[];
}

/**
 * A template is applied before its constraints. When new code comes with `dryrun` or `warn`, as in a rollout's first
 * wave, it would deny until they follow, so their action changes first. Returns what each template must wait for.
 */
export async function soften(pass: Pass, targets: Target[]): Promise<Map<string, ObjectStatus>> {
  const { observer, ledger, patience } = pass;
  const changing = new Set<string>();
  for (const { role, ref, key, digest } of targets) {
    const seen = role === 'template' && observer.get(ref);
    if (seen && ledger.owns(seen) && ledger.digestOf(seen) !== digest) changing.add(key);
  }

  const blockers = new Map<string, ObjectStatus>();
  for (const target of targets) {
    const template = refKey(templateRefOf(target.ref));
    if (target.role !== 'constraint' || !changing.has(template) || denies(target.object)) continue;
    const step = `${SOFTENED} ${target.key}`;
    const outcome = patience.judge(step, await patience.attempt(step, () => softenOne(pass, target)));
    if (outcome.state === 'PENDING') blockers.set(template, { ref: target.ref, ...outcome });
  }
  return blockers;
}

async function softenOne(pass: Pass, target: Target): Promise<Outcome> {
  const { client, ledger, signal } = pass;
  const path = pathOf(target.ref);
  const live = await client.find({ path, signal });
  if (!live || !ledger.owns(live)) return { state: 'CONFIRMED' };
  if (!denies(live))
    return ledger.digestOf(live) === SOFTENED ? confirmation(live, pass.survey) : { state: 'CONFIRMED' };

  const { enforcementAction, scopedEnforcementActions = null } = target.object.spec as Enforcement;
  const { resourceVersion } = live.metadata;
  ledger.hold(live, SOFTENED);
  const written = await client.request({
    method: 'PATCH',
    path,
    query: { fieldManager: MANAGER },
    headers: { 'content-type': 'application/merge-patch+json' },
    body: { metadata: { resourceVersion }, spec: { enforcementAction, scopedEnforcementActions } },
    signal,
  });
  return confirmation(written, pass.survey);
}

function denies({ spec }: KubeObject): boolean {
  const { enforcementAction = 'deny', scopedEnforcementActions } = (spec ?? {}) as Enforcement;
  if (enforcementAction !== 'scoped') return enforcementAction === 'deny';
  return scopedEnforcementActions?.some(({ action }) => action === 'deny') ?? false;
}
