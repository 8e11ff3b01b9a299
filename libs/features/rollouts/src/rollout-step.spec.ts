import { expect, it } from 'vitest';
import { nextRolloutStep } from './rollout-step.js';

const now = new Date('2026-01-31T12:00:00Z');
const later = (seconds: number) => new Date(now.getTime() + seconds * 1000);
const PLAN = { waves: [], maxSyncFailures: 1, maxNewViolations: 2, autoRollback: false };
const CONFIRMED = {
  last: false,
  soakSeconds: 0,
  confirmedAt: null,
  pending: 0,
  unreachable: 0,
  failed: 0,
  excused: 0,
  newViolations: 0,
  evaluated: true,
};

it.each([
  ['advances once every cluster has confirmed', {}, { do: 'advance' }],
  ['completes after the last wave', { last: true }, { do: 'complete' }],
  ['waits for a pending cluster', { pending: 1 }, { do: 'wait' }],
  ['advances past as many failures as the plan allows', { failed: 1 }, { do: 'advance' }],
  ['halts on one failure more, without waiting', { failed: 2, pending: 9 }, { do: 'halt', because: 'sync-failures' }],
  ['advances with as many new violations as the plan allows', { newViolations: 2 }, { do: 'advance' }],
  ['halts on one new violation more', { newViolations: 3 }, { do: 'halt', because: 'new-violations' }],
  ['waits for unreachable clusters, and does not halt', { unreachable: 5 }, { do: 'wait' }],
  ['adds failed and unreachable clusters up', { failed: 1, unreachable: 1 }, { do: 'wait' }],
  ['advances past excused clusters', { excused: 5 }, { do: 'advance' }],
  ['does not complete without an excused cluster', { last: true, excused: 1 }, { do: 'wait' }],
  ['does not complete without a failed cluster', { last: true, failed: 1 }, { do: 'wait' }],
  ['starts the soak once the wave is confirmed', { soakSeconds: 60 }, { do: 'soak' }],
  ['waits out the soak', { soakSeconds: 60, confirmedAt: later(-59) }, { do: 'wait', until: later(1) }],
  ['advances when the soak ends', { soakSeconds: 60, confirmedAt: later(-60) }, { do: 'advance' }],
  ['waits until violations reflect the release', { evaluated: false }, { do: 'wait' }],
])('%s', (_, facts, step) => {
  expect(nextRolloutStep(PLAN, { ...CONFIRMED, ...facts }, now)).toEqual(step);
});

it('never halts on violations when the plan sets no limit', () => {
  const plan = { ...PLAN, maxNewViolations: undefined };
  expect(nextRolloutStep(plan, { ...CONFIRMED, newViolations: 1e6 }, now)).toEqual({ do: 'advance' });
});
