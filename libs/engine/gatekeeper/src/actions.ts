import { type KubeObject, recordsOf, textOf, valueAt } from '@gatehouse/manifests';

/** From the weakest to the strongest. */
export const ACTIONS = ['dryrun', 'warn', 'deny'] as const;
export type Action = (typeof ACTIONS)[number];

export const WEBHOOK_POINT = 'validation.gatekeeper.sh';
export const AUDIT_POINT = 'audit.gatekeeper.sh';
export const GATOR_POINT = 'gator.gatekeeper.sh';
export const VAP_POINT = 'vap.k8s.io';
export const ENFORCEMENT_POINTS = [WEBHOOK_POINT, AUDIT_POINT, GATOR_POINT, VAP_POINT];

/** The strongest action of a constraint at an enforcement point. Undefined where it is not enforced. */
export function strongestActionAt({ spec }: KubeObject, point: string): string | undefined {
  const action = textOf(valueAt(spec, 'enforcementAction')) || 'deny';
  if (action !== 'scoped') return action;
  const scoped = recordsOf(valueAt(spec, 'scopedEnforcementActions')).filter(({ enforcementPoints }) =>
    recordsOf(enforcementPoints).some(({ name }) => name === point || name === '*'),
  );
  return ACTIONS.findLast((known) => scoped.some((entry) => entry.action === known));
}
