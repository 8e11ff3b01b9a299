import type { KubeObject } from '@gatehouse/protocol';
import { differences } from './diff.js';

interface Match {
  namespaces?: string[];
  excludedNamespaces?: string[];
  labelSelector?: Selector;
  namespaceSelector?: Selector;
}

interface Selector {
  matchExpressions?: unknown[];
}

interface ConstraintSpec {
  enforcementAction?: string;
  scopedEnforcementActions?: { action?: string }[] | null;
  match?: Match;
}

const specOf = ({ spec }: KubeObject): ConstraintSpec => (spec ?? {}) as ConstraintSpec;
const equal = (a: unknown, b: unknown): boolean => differences(a, b, '').length === 0;
const includesAll = (whole: unknown[] = [], part: unknown[] = []): boolean =>
  part.every((item) => whole.some((other) => equal(item, other)));

export function denies(constraint: KubeObject): boolean {
  const { enforcementAction = 'deny', scopedEnforcementActions } = specOf(constraint);
  if (enforcementAction !== 'scoped') return enforcementAction === 'deny';
  return scopedEnforcementActions?.some(({ action }) => action === 'deny') ?? false;
}

/** A merge patch of the spec that stops a constraint from denying, if the desired one does not deny. */
export function relaxedAction(desired: KubeObject, live: KubeObject): ConstraintSpec | undefined {
  const { enforcementAction, scopedEnforcementActions = null } = specOf(desired);
  return denies(live) && !denies(desired) ? { enforcementAction, scopedEnforcementActions } : undefined;
}

/** A merge patch of the spec with the desired `match`, if that only leaves out more, as an exemption does. */
export function narrowedMatch(desired: KubeObject, live: KubeObject): ConstraintSpec | undefined {
  const [next = {}, now = {}] = [specOf(desired).match, specOf(live).match];
  const { namespaces, excludedNamespaces, labelSelector, namespaceSelector } = now;
  const narrower =
    equal({ ...next, namespaces, excludedNamespaces, labelSelector, namespaceSelector }, now) &&
    (!namespaces?.length || (Boolean(next.namespaces?.length) && includesAll(namespaces, next.namespaces))) &&
    includesAll(next.excludedNamespaces, excludedNamespaces) &&
    requiresAllOf(next.labelSelector, labelSelector) &&
    requiresAllOf(next.namespaceSelector, namespaceSelector);
  // Only a patch that changes something counts. A merge patch leaves in place an empty field that `next` lacks.
  return narrower && !equal({ ...now, ...next }, now) ? { match: next } : undefined;
}

function requiresAllOf(next: Selector = {}, now?: Selector): boolean {
  if (!now) return true;
  const { matchExpressions } = now;
  return equal({ ...next, matchExpressions }, now) && includesAll(next.matchExpressions, matchExpressions);
}
