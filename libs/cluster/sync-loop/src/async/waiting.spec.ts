import { expect, it } from 'vitest';
import { Backoff } from './waiting.js';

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
