import { describe, expect, it } from 'vitest';
import { truncateLikeAudit } from './violation-record.js';

describe('a message and its audit entry', () => {
  const x = (count: number) => 'x'.repeat(count);

  it.each([
    ['256 bytes, left whole', x(256), x(256)],
    ['257 bytes', x(257), `${x(253)}...`],
    ['a cut after one byte of a character', `${x(252)}😀😀`, `${x(252)}\uFFFD...`],
    ['a cut after three', `${x(250)}😀😀`, `${x(250)}\uFFFD\uFFFD\uFFFD...`],
    ['few characters of many bytes', '€'.repeat(86), `${'€'.repeat(84)}\uFFFD...`],
  ])('meet with %s', (_case, message, entry) => {
    expect(truncateLikeAudit(entry)).toBe(truncateLikeAudit(message));
  });

  it('do not meet when they differ before the cut', () => {
    expect(truncateLikeAudit(`${x(252)}a${x(50)}`)).not.toBe(truncateLikeAudit(`${x(252)}b...`));
    expect(truncateLikeAudit(`${x(255)}a`)).not.toBe(truncateLikeAudit(`${x(255)}b`));
  });
});
