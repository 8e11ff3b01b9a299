import { describe, expect, it } from 'vitest';
import { EARLIER, editsOf, LAST_SEEN, NOW, violation } from '../records/violation-record.fixture.js';
import { type EvaluationMergeInput, mergeEvaluation } from './merge-evaluation.js';

const merge = (input: Partial<EvaluationMergeInput>) =>
  mergeEvaluation({
    stored: [],
    found: [],
    isProvenGone: () => true,
    exemptionIds: [7],
    lastSeenAt: LAST_SEEN,
    now: NOW,
    ...input,
  });
const finding = violation({ occurrences: 1 });
const resolved = { state: 'RESOLVED', lastSeenAt: LAST_SEEN, resolvedAt: NOW } as const;
const unknown = { isProvenGone: () => false };

describe('merging an evaluation', () => {
  it.each([
    ['resolves what it no longer finds', { occurrences: 1 }, {}, resolved],
    ['resolves what it no longer finds before the audit does', { occurrences: 1, audited: true }, {}, resolved],
    ['leaves alone what only the audit reports', { audited: true }, {}, undefined],
    ['keeps open what it could not evaluate', { occurrences: 1 }, unknown, { lastSeenAt: LAST_SEEN }],
    [
      'keeps exempted what it could not evaluate',
      { occurrences: 1, state: 'EXEMPTED', exemptionId: 7 },
      unknown,
      { lastSeenAt: LAST_SEEN },
    ],
    [
      'opens what it could not evaluate when the exemption has ended',
      { occurrences: 1, state: 'EXEMPTED', exemptionId: 6 },
      unknown,
      { state: 'OPEN', exemptionId: null, lastSeenAt: LAST_SEEN },
    ],
    ['leaves to the audit what it could not evaluate', { occurrences: 1, audited: true }, unknown, { occurrences: 0 }],
    [
      'changes nothing when it finds the same again',
      { occurrences: 1, audited: true },
      { found: [finding] },
      undefined,
    ],
    ['takes over a new action', { occurrences: 1, action: 'dryrun' }, { found: [finding] }, { action: 'warn' }],
    [
      'confirms an unconfirmed violation, without its old audit',
      { audited: true, lastSeenAt: EARLIER },
      { found: [finding] },
      { occurrences: 1, audited: false, lastSeenAt: null },
    ],
    [
      'completes a message that Gatekeeper truncated',
      { audited: true, message: `${'x'.repeat(253)}...` },
      { found: [{ ...finding, message: 'x'.repeat(300) }] },
      { occurrences: 1, message: 'x'.repeat(300) },
    ],
  ] satisfies [string, Partial<typeof finding>, Partial<EvaluationMergeInput>, Partial<typeof finding> | undefined][])(
    '%s',
    (_name, fields, input, expected) => {
      const row = violation({ id: 1, ...fields });
      expect(merge({ stored: [row], ...input })).toEqual(editsOf(row, expected));
    },
  );

  it('opens a new finding', () => {
    expect(merge({ found: [finding] })).toEqual([{ after: finding }]);
  });

  it.each([
    ['OPEN', true],
    ['EXEMPTED', false],
  ] as const)('treats a changed message of an %s violation as another, of the same age', (state, wasOpen) => {
    const row = violation({ id: 1, occurrences: 1, message: 'team is missing', violatingSince: EARLIER, state });
    expect(merge({ stored: [row], found: [finding] })).toEqual([
      { after: { ...finding, violatingSince: EARLIER }, wasOpen },
      ...editsOf(row, resolved),
    ]);
  });

  it.each([{ constraint: 'RequiredLabels/team' }, { key: '/Pod/shop/db' }])(
    'takes no age from a violation of %o',
    (other) => {
      const row = violation({ id: 1, occurrences: 1, violatingSince: EARLIER, ...other });
      expect(merge({ stored: [row], found: [finding] })[0]).toEqual({ after: finding });
    },
  );
});
