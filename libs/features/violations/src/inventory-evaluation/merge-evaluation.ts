import { continueViolations } from '../records/violating-since.js';
import {
  amend,
  isAudited,
  isEvaluated,
  markUnconfirmed,
  resolveViolation,
  truncateLikeAudit,
  type ViolationEdit,
  type ViolationRecord,
} from '../records/violation-record.js';

export interface EvaluationMergeInput {
  /** The unresolved rows of the objects and constraints that were evaluated. */
  stored: ViolationRecord[];
  found: ViolationRecord[];
  /** Whether the absence of a finding proves that the violation is gone. */
  isProvenGone(row: ViolationRecord): boolean;
  /** The exemptions that are in force. */
  exemptionIds: number[];
  /** When the stored violations were last confirmed. */
  lastSeenAt: Date;
  now: Date;
}

const identityOf = ({ key, constraint }: ViolationRecord, message: string): string =>
  `${key}\n${constraint}\n${message}`;

/** Decides which violations an evaluation of inventory opens, updates and resolves. */
export function mergeEvaluation({
  stored,
  found,
  isProvenGone,
  exemptionIds,
  lastSeenAt,
  now,
}: EvaluationMergeInput): ViolationEdit[] {
  if (stored.length === 0) return found.map((after) => ({ after }));
  const unmatched = new Set(stored);
  const whole = new Map(stored.map((row) => [identityOf(row, row.message), row]));
  const cut = new Map(
    stored.filter((row) => row.occurrences === 0).map((row) => [identityOf(row, truncateLikeAudit(row.message)), row]),
  );

  const edits = found.flatMap((finding): ViolationEdit[] => {
    const row =
      whole.get(identityOf(finding, finding.message)) ??
      cut.get(identityOf(finding, truncateLikeAudit(finding.message)));
    if (!row || !unmatched.delete(row)) return [{ after: finding }];
    return amend(row, { ...finding, audited: isAudited(row) });
  });
  for (const row of unmatched) {
    // A violation that only Gatekeeper's audit reports is resolved only by a later audit.
    if (isAudited(row) && !isEvaluated(row)) continue;
    const hasLapsed = row.exemptionId !== null && !exemptionIds.includes(row.exemptionId);
    const reopened = hasLapsed ? ({ state: 'OPEN', exemptionId: null } as const) : undefined;
    if (isProvenGone(row)) edits.push(...resolveViolation(row, lastSeenAt, now));
    else if (isAudited(row)) edits.push(...amend(row, { occurrences: 0, ...reopened }));
    else edits.push(...markUnconfirmed(row, lastSeenAt, reopened));
  }
  return continueViolations(edits, stored);
}
