import { continueViolations } from '../records/violating-since.js';
import {
  amend,
  isEvaluated,
  markUnconfirmed,
  resolveViolation,
  truncateLikeAudit,
  type ViolationEdit,
  type ViolationRecord,
} from '../records/violation-record.js';

/** What one run of Gatekeeper's audit says of one constraint. */
export interface AuditMergeInput {
  /** The constraint's rows that the audit could concern, recently resolved ones included. */
  stored: ViolationRecord[];
  listed: ViolationRecord[];
  /** `whole`: `listed` is complete. `cut`: it is truncated. `piece`: other parts of it may have come before. */
  extent: 'whole' | 'cut' | 'piece';
  /** Whether our own evaluation gives the constraint's whole answer. */
  evaluated: boolean;
  exemptionOf(row: ViolationRecord): number | undefined;
  startedAt: Date;
  /** When the previous audit run started. */
  lastSeenAt: Date;
  now: Date;
}

const identityOf = ({ key, message }: ViolationRecord): string => `${key}\n${truncateLikeAudit(message)}`;

/** Decides which violations an audit opens, confirms and resolves. */
export function mergeAudit(round: AuditMergeInput): ViolationEdit[] {
  const listed = new Map(round.listed.map((entry) => [identityOf(entry), entry]));
  const unmatched = new Map(listed);
  const edits: ViolationEdit[] = [];
  for (const row of round.stored) {
    const identity = identityOf(row);
    const entry = listed.get(identity);
    if (row.resolvedAt) {
      // The run may have read the object before the fix that our evaluation has seen since.
      if (row.occurrences > 0 && row.resolvedAt >= round.startedAt) unmatched.delete(identity);
    } else if (entry) {
      unmatched.delete(identity);
      edits.push(...confirm(row, entry));
    } else if (round.extent !== 'piece') edits.push(...resolveOrKeepUnlisted(row, round));
  }
  for (const after of unmatched.values()) edits.push({ after });
  return continueViolations(
    edits,
    round.stored.filter(({ resolvedAt }) => !resolvedAt),
  );
}

function confirm(row: ViolationRecord, { action, constraintId }: ViolationRecord): ViolationEdit[] {
  if (isEvaluated(row)) return amend(row, { audited: true });
  const reopened = { state: 'OPEN', exemptionId: null, lastSeenAt: null } as const;
  return amend(row, { ...reopened, audited: true, occurrences: 0, action, constraintId });
}

function resolveOrKeepUnlisted(
  row: ViolationRecord,
  { extent, evaluated, exemptionOf, lastSeenAt, now }: AuditMergeInput,
): ViolationEdit[] {
  if (isEvaluated(row)) return amend(row, { audited: false });
  if (evaluated) return resolveViolation(row, lastSeenAt, now);
  const exemptionId = exemptionOf(row);
  if (exemptionId !== undefined) return markUnconfirmed(row, lastSeenAt, { state: 'EXEMPTED', exemptionId });
  if (extent === 'whole') return resolveViolation(row, lastSeenAt, now);
  return markUnconfirmed(row, lastSeenAt, { state: 'OPEN', exemptionId: null });
}
