import {
  amend,
  asAudited,
  type Edit,
  isAudited,
  isEvaluated,
  resolve,
  type Tracked,
  unconfirm,
} from '../records/violation-record.js';

export interface EvaluationRound {
  /** The unresolved rows of the objects and constraints that were evaluated. */
  stored: Tracked[];
  found: Tracked[];
  /** Whether not having found a row shows that it is gone. */
  isSettled(row: Tracked): boolean;
  /** When the rows were last known to hold. */
  lastSeenAt: Date;
  now: Date;
}

const identityOf = ({ key, constraint }: Tracked, message: string): string => `${key}\n${constraint}\n${message}`;

/** What an evaluation changes in the stored violations. */
export function mergeEvaluation({ stored, found, isSettled, lastSeenAt, now }: EvaluationRound): Edit[] {
  if (stored.length === 0) return found.map((after) => ({ after }));
  const unmatched = new Set(stored);
  const whole = new Map(stored.map((row) => [identityOf(row, row.message), row]));
  const cut = new Map(
    stored.filter((row) => row.occurrences === 0).map((row) => [identityOf(row, asAudited(row.message)), row]),
  );

  const edits = found.flatMap((finding): Edit[] => {
    const row =
      whole.get(identityOf(finding, finding.message)) ?? cut.get(identityOf(finding, asAudited(finding.message)));
    if (!row || !unmatched.delete(row)) return [{ after: finding }];
    return amend(row, { ...finding, audited: isAudited(row) });
  });
  for (const row of unmatched) {
    // Only Gatekeeper reports it, and only Gatekeeper can take it back.
    if (isAudited(row) && !isEvaluated(row)) continue;
    if (isSettled(row)) edits.push(...resolve(row, lastSeenAt, now));
    else edits.push(...(isAudited(row) ? amend(row, { occurrences: 0 }) : unconfirm(row, lastSeenAt)));
  }
  return edits;
}
