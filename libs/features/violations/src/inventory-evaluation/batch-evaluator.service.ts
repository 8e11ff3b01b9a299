import type { StoredObject } from '@gatehouse/inventory';
import { exemptionHiding } from '../policies/applied-exemptions.js';
import type { ObjectFindings, PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import type { ViolationRecord } from '../records/violation-record.js';
import type { Pass } from './pass-plan.js';

export type UnknownFinding = ObjectFindings['unknowns'][number] &
  Pick<StoredObject, 'key' | 'apiVersion'> & { constraintId: number };

/** The findings of `constraintKeys` on one batch of objects. A deleted object appears only in `keys`. */
export interface BatchResult {
  keys: string[];
  constraintKeys: string[];
  found: ViolationRecord[];
  unknowns: UnknownFinding[];
}

/** Evaluates without exemptions, then again with them: a finding that disappears is EXEMPTED. */
export async function evaluateBatch(
  policyEvaluator: PolicyEvaluator,
  pass: Pass,
  objects: StoredObject[],
  constraintKeys: string[],
): Promise<BatchResult> {
  const { cluster, enforced, unexempted, exemptions } = pass;
  const idOf = (key: string): number => pass.constraintIds.get(key) ?? 0;
  const exemptedKeys = constraintKeys.filter((key) => exemptions.some(({ constraint }) => constraint === key));
  const findings = await policyEvaluator.evaluate(cluster, unexempted, constraintKeys, objects);
  const possiblyExempted = objects.filter((_object, index) => {
    const { found = [], unknowns = [] } = findings[index] ?? {};
    return (
      exemptedKeys.length > 0 && [...found, ...unknowns].some(({ constraint }) => exemptedKeys.includes(constraint))
    );
  });
  const second = await policyEvaluator.evaluate(cluster, enforced, exemptedKeys, possiblyExempted);
  const withExemptions = new Map(possiblyExempted.map((object, index) => [object, second[index]]));

  const outcome: BatchResult = { keys: objects.map(({ key }) => key), constraintKeys, found: [], unknowns: [] };
  objects.forEach((object, index) => {
    const { key, apiVersion, kind, namespace, name, workload } = object;
    const { found = [], unknowns = [] } = findings[index] ?? {};
    const remaining = withExemptions.get(object);
    const remains = (
      list: 'found' | 'unknowns',
      { constraint, message }: { constraint: string; message: string },
    ): boolean =>
      !exemptedKeys.includes(constraint) ||
      Boolean(remaining?.[list].some((other) => other.constraint === constraint && other.message === message));
    for (const finding of found) {
      const { constraint, message, action, occurrences } = finding;
      const hidden = !remains('found', finding);
      outcome.found.push({
        key,
        apiVersion,
        kind,
        namespace,
        name,
        workload,
        constraint,
        message,
        action,
        occurrences,
        constraintId: idOf(constraint),
        state: hidden ? 'EXEMPTED' : 'OPEN',
        exemptionId: (hidden && exemptionHiding(exemptions, constraint, object)?.id) || null,
        audited: false,
        lastSeenAt: null,
        resolvedAt: null,
      });
    }
    for (const unknown of unknowns)
      if (remains('unknowns', unknown))
        outcome.unknowns.push({ ...unknown, key, apiVersion, constraintId: idOf(unknown.constraint) });
  });
  return outcome;
}
