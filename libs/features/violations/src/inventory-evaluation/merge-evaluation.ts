import {
  amend,
  truncateLikeAudit,
  type ViolationEdit,
  isAudited,
  isEvaluated,
  resolveViolation,
  type ViolationRecord,
  markUnconfirmed,
} from '../records/violation-record.js';

export interface EvaluationMergeInput {
  /** The unresolved rows of the objects and constraints that were evaluated. */
  stored: ViolationRecord[];
  found: ViolationRecord[];
  /** Whether not having found a row shows that it is gone. */
  isProvenGone(row: ViolationRecord): boolean;
  /** When the rows were last known to hold. */
  lastSeenAt: Date;
  now: Date;
}

const identityOf = ({ key, constraint }: ViolationRecord, message: string): string =>
  `${key}\n${constraint}\n${message}`;

/** What an evaluation changes in the stored violations. */
export function mergeEvaluation({
  stored,
  found,
  isProvenGone,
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
    // Only Gatekeeper reports it, and only Gatekeeper can take it back.
    if (isAudited(row) && !isEvaluated(row)) continue;
    if (isProvenGone(row)) edits.push(...resolveViolation(row, lastSeenAt, now));
    else edits.push(...(isAudited(row) ? amend(row, { occurrences: 0 }) : markUnconfirmed(row, lastSeenAt)));
  }
  return edits;
}
