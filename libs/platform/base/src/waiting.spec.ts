import { getEventListeners } from 'node:events';
import { expect, it } from 'vitest';
import { Sleeper } from './waiting.js';

it('keeps a ring for the next sleep, and leaves no listener on a long-lived signal', async () => {
  const [alarm, { signal }] = [new Sleeper(), new AbortController()];
  alarm.wake();
  expect(await alarm.sleep(1e9, signal)).toBe(true);
  setImmediate(alarm.wake);
  expect(await alarm.sleep(1e9, signal)).toBe(true);
  expect(await alarm.sleep(1, signal)).toBe(false);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
