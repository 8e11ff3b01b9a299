import type { Action } from '@gatehouse/gatekeeper';
import type { Resource } from '@gatehouse/inventory';

export const STATES = ['OPEN', 'RESOLVED', 'EXEMPTED'] as const;
export type ViolationState = (typeof STATES)[number];

/** A violation as its writers see it. Its identity is its resource's key, its constraint and its message. */
export interface ViolationRecord extends Resource {
  /** Absent until it is stored. */
  id?: number;
  /** The UTC day on which it was first seen. Absent until it is stored. */
  day?: string;
  /** Since when its object has violated its constraint. Absent until it is stored, unless it continues another. */
  violatingSince?: Date;
  /** `Kind/name` */
  constraint: string;
  constraintId: number;
  message: string;
  action: Action;
  state: ViolationState;
  /** How many times Gatekeeper would count what our evaluation found; 0 if that did not find it. */
  occurrences: number;
  audited: boolean;
  exemptionId: number | null;
  /** Set when neither our evaluation nor the audit reports it any more. `occurrences` and `audited` tell which did last. */
  lastSeenAt: Date | null;
  resolvedAt: Date | null;
}

export interface ViolationEdit {
  before?: ViolationRecord;
  after: ViolationRecord;
  /** Set on an added violation whose object already had an open one of the same constraint. */
  wasOpen?: boolean;
}

/** Formats a time like `ViolationRecord.day`. */
export const dayOf = (time: Date): string => time.toISOString().slice(0, 10);

export const isEvaluated = (row: ViolationRecord): boolean => !row.lastSeenAt && row.occurrences > 0;
export const isAudited = (row: ViolationRecord): boolean => !row.lastSeenAt && row.audited;

/** The edit that sets `fields`, or no edit if they are unchanged. */
export function amend(before: ViolationRecord, fields: Partial<ViolationRecord>): ViolationEdit[] {
  for (const name in fields) {
    if (fields[name as keyof ViolationRecord] !== before[name as keyof ViolationRecord]) {
      return [{ before, after: { ...before, ...fields } }];
    }
  }
  return [];
}

/** Keeps a violation that is no longer reported, because nothing shows that it was fixed. */
export function markUnconfirmed(
  row: ViolationRecord,
  lastSeenAt: Date,
  fields?: Partial<ViolationRecord>,
): ViolationEdit[] {
  return amend(row, { lastSeenAt: row.lastSeenAt ?? lastSeenAt, ...fields });
}

export function resolveViolation(row: ViolationRecord, lastSeenAt: Date, now: Date): ViolationEdit[] {
  return markUnconfirmed(row, lastSeenAt, { state: 'RESOLVED', resolvedAt: now });
}

const CUT_AT = 256;

/**
 * Equal for a message and for what Gatekeeper's audit makes of it: beyond 256 bytes, the first 253 and "...".
 * A character that is cut in two leaves one U+FFFD for each of its bytes.
 */
export function truncateLikeAudit(message: string): string {
  if (message.length < CUT_AT / 4) return message;
  const whole = withoutBrokenEnd(message);
  return Buffer.byteLength(whole) <= CUT_AT
    ? whole
    : withoutBrokenEnd(`${Buffer.from(whole).toString('utf8', 0, CUT_AT - 3)}...`);
}

function withoutBrokenEnd(message: string): string {
  return message.endsWith('\uFFFD...') ? message.replace(/\uFFFD{1,3}\.\.\.$/, '...') : message;
}
