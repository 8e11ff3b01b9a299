import type { ViolationEdit, ViolationRecord } from './violation-record.js';

export const EARLIER = new Date('2026-01-01T09:00:00Z');
export const LAST_SEEN = new Date('2026-01-01T10:00:00Z');
export const STARTED = new Date('2026-01-01T11:00:00Z');
export const NOW = new Date('2026-01-01T12:00:00Z');

/** An open violation that neither source reports until `fields` say so. */
export const violation = (fields: Partial<ViolationRecord>): ViolationRecord => ({
  key: '/Pod/shop/web',
  apiVersion: 'v1',
  kind: 'Pod',
  namespace: 'shop',
  name: 'web',
  workload: 'Pod/web',
  constraint: 'RequiredLabels/owner',
  constraintId: 1,
  message: 'owner is missing',
  action: 'warn',
  state: 'OPEN',
  occurrences: 0,
  audited: false,
  exemptionId: null,
  lastSeenAt: null,
  resolvedAt: null,
  ...fields,
});

/** The edits that set `fields` on a stored violation: none without `fields`. */
export const editsOf = (before: ViolationRecord, fields?: Partial<ViolationRecord>): ViolationEdit[] =>
  fields ? [{ before, after: { ...before, ...fields } }] : [];
