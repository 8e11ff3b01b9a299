import { expect, it } from 'vitest';
import { durationText, readDuration, sameRollout } from './proposal.js';

it('reads soak times, and writes them back in their largest unit', () => {
  const seconds = ['', '0', '90s', '1h 30m', '48h'].map(readDuration);
  expect(seconds).toEqual([0, 0, 90, 5400, 172_800]);
  expect(seconds.map(durationText)).toEqual(['', '', '90s', '90m', '2d']);
});

it.each(['30', '1.5h', '-1m', 'soon'])('refuses the soak time "%s"', (text) => {
  expect(() => readDuration(text)).toThrow(`"${text}" is not a soak time.`);
});

it('takes a plan that was only spelled anew for the same, so that amending a title voids nothing', () => {
  const selector = { matchLabels: { env: 'prod' }, matchExpressions: null };
  const stored = {
    waves: [{ name: null, selector, soakSeconds: 60, enforcementOverride: null }],
    maxNewViolations: null,
  };
  const typed = (soakSeconds: number) => ({ waves: [{ selector: { matchLabels: { env: 'prod' } }, soakSeconds }] });
  expect([sameRollout(stored, typed(60)), sameRollout(stored, typed(61))]).toEqual([true, false]);
});
