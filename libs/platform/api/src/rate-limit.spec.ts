import { expect, it } from 'vitest';
import { Settings } from '@gatehouse/config';
import { RateLimit } from './rate-limit.js';

const from = (token: string) => ({ ip: '192.0.2.1', headers: { authorization: `Bearer ${token}` } });

it('gives requests back as time passes', () => {
  let now = 0;
  const limit = new RateLimit(2, () => now);
  limit.accepted(from('a'));
  limit.count(from('a'));
  limit.count(from('a'));
  now = 10_500;
  expect(() => limit.count(from('a'))).toThrow('This token may send 2 requests a minute. Try again in 20 s.');
  now = 31_500;
  limit.count(from('a'));
  expect(() => limit.count(from('a'))).toThrow('Try again in 29 s.');
});

it.each([new Settings({}).requestsPerMinute, 0])(
  'set to %i, admits 5,000 busy agents behind one address',
  (perMinute) => {
    const limit = new RateLimit(perMinute, () => 0);
    const agents = Array.from({ length: 5000 }, (_, index) => from(`agent-${index}`));
    expect(() => {
      for (let round = 0; round < 8; round++) {
        for (const agent of agents) limit.count(agent);
        if (round === 3) for (const agent of agents) limit.accepted(agent);
      }
    }).not.toThrow();
  },
);
