import { getEventListeners } from 'node:events';
import { expect, it } from 'vitest';
import { Backoff, Bell } from './waiting.js';

it('backs off by doubling up to a ceiling, differently each time, and no sooner than the server asks', () => {
  const backoff = new Backoff(100, 400);
  for (const ceiling of [100, 200, 400, 400]) {
    const delay = backoff.next();
    expect(delay).toBeGreaterThanOrEqual(ceiling / 2);
    expect(delay).toBeLessThanOrEqual(ceiling);
  }
  expect(backoff.next()).not.toBe(backoff.next());
  expect(backoff.next({ retryAfter: 5000 })).toBeGreaterThan(5000);
});

it('keeps a ring for the next wait, and leaves no listener on a long-lived signal', async () => {
  const [bell, { signal }] = [new Bell(), new AbortController()];
  bell.ring();
  await bell.wait(1e9, signal);
  setImmediate(bell.ring);
  await bell.wait(1e9, signal);
  await bell.wait(1, signal);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
