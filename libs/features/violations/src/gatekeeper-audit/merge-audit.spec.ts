import { describe, expect, it } from 'vitest';
import { EARLIER, editsOf, LAST_SEEN, NOW, STARTED, violation } from '../records/violation-record.fixture.js';
import { type AuditMergeInput, mergeAudit } from './merge-audit.js';

const merge = (input: Partial<AuditMergeInput>) =>
  mergeAudit({
    stored: [],
    listed: [],
    extent: 'whole',
    evaluated: false,
    exemptionOf: () => undefined,
    startedAt: STARTED,
    lastSeenAt: LAST_SEEN,
    now: NOW,
    ...input,
  });
const entry = violation({ audited: true });
const resolved = { state: 'RESOLVED', lastSeenAt: LAST_SEEN, resolvedAt: NOW } as const;

describe('merging an audit', () => {
  it.each([
    ['resolves what a whole list omits', { audited: true }, {}, resolved],
    ['keeps open what a truncated list omits', { audited: true }, { extent: 'cut' }, { lastSeenAt: LAST_SEEN }],
    ['leaves alone what a piece of a log omits', { audited: true }, { extent: 'piece' }, undefined],
    [
      'resolves what a truncated list and a whole evaluation omit',
      { audited: true },
      { extent: 'cut', evaluated: true },
      resolved,
    ],
    ['keeps open what our evaluation still finds', { audited: true, occurrences: 1 }, {}, { audited: false }],
    [
      'marks as exempted what an exemption hides',
      { audited: true },
      { exemptionOf: () => 7 },
      { state: 'EXEMPTED', exemptionId: 7, lastSeenAt: LAST_SEEN },
    ],
    [
      'keeps the time of last sight when it resolves',
      { audited: true, lastSeenAt: EARLIER },
      {},
      { state: 'RESOLVED', resolvedAt: NOW },
    ],
    ['changes nothing when it lists the same again', { audited: true }, { listed: [entry] }, undefined],
    [
      'confirms an evaluated violation and keeps its action',
      { occurrences: 2, action: 'deny' },
      { listed: [entry] },
      { audited: true },
    ],
    [
      'reopens an exempted violation that it lists again',
      { audited: true, state: 'EXEMPTED', exemptionId: 7, lastSeenAt: EARLIER },
      { listed: [entry] },
      { state: 'OPEN', exemptionId: null, lastSeenAt: null },
    ],
    [
      'matches a message that Gatekeeper truncated',
      { occurrences: 1, message: 'x'.repeat(300) },
      { listed: [{ ...entry, message: `${'x'.repeat(253)}...` }] },
      { audited: true },
    ],
    [
      'ignores a violation that was fixed after the run started',
      { occurrences: 1, ...resolved },
      { listed: [entry] },
      undefined,
    ],
  ] satisfies [string, Partial<typeof entry>, Partial<AuditMergeInput>, Partial<typeof entry> | undefined][])(
    '%s',
    (_name, fields, input, expected) => {
      const row = violation({ id: 1, ...fields });
      expect(merge({ stored: [row], ...input })).toEqual(editsOf(row, expected));
    },
  );

  it.each([
    ['is new', { listed: [entry] }],
    ['is listed twice', { listed: [entry, entry] }],
    [
      'was resolved before the run started',
      { listed: [entry], stored: [violation({ id: 1, occurrences: 1, ...resolved, resolvedAt: EARLIER })] },
    ],
  ])('opens one violation for an entry that %s', (_name, input) => {
    expect(merge(input)).toEqual([{ after: entry }]);
  });
});
