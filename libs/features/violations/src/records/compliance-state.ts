import type { Row } from '@gatehouse/database';
import type { AuditedConstraint, EvaluatedConstraint } from './checkpoint.store.js';

export type ComplianceState = Omit<Row.Standing, 'tenantId' | 'clusterId' | 'constraintId'>;

export interface ConstraintTotals {
  open: number;
  exempted: number;
  occurrences: number;
  unknownObjects: number;
}

/** Unknown is never compliant: that takes a whole evaluation, or a whole audit, that found nothing. */
export function complianceStateOf(
  totals: ConstraintTotals,
  evaluated?: EvaluatedConstraint,
  audit?: AuditedConstraint,
): ComplianceState {
  const { open, exempted, unknownObjects } = totals;
  const unknownResults = unknownObjects > 0 ? `${unknownObjects} of its objects could not be judged.` : null;
  const reason = evaluated
    ? (evaluated.gap ?? unknownResults)
    : 'Gatehouse does not manage it, so only its audit is known.';
  const evaluatedTotal = reason ? null : totals.occurrences;
  const auditTotal = audit?.total ?? null;
  const truncated = reason !== null && audit !== undefined && audit.listed < (audit.total ?? Infinity);
  const violated = open > 0 || (reason !== null && (auditTotal ?? 0) > 0);
  const status = violated ? 'VIOLATED' : evaluatedTotal === 0 || auditTotal === 0 ? 'COMPLIANT' : 'UNKNOWN';
  const agrees = evaluatedTotal === null || auditTotal === null ? null : evaluatedTotal === auditTotal;
  return { open, exempted, unknownObjects, evaluatedTotal, auditTotal, agrees, truncated, status, reason };
}
