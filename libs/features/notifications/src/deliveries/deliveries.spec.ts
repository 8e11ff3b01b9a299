import { once } from 'node:events';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { OutboundGuard } from '@gatehouse/config';
import { type Receiver, startReceiver } from '../receiver.fixture.js';
import { post } from './http-post.service.js';
import { retryDelaySeconds } from './retry.js';
import { signedHeaders } from './signature.js';

describe('post', () => {
  let receiver: Receiver;
  beforeEach(async () => void (receiver = await startReceiver()));
  afterEach(() => receiver.stop());
  const send = (url = receiver.url, { allowPrivate = true, seconds = 20 } = {}) =>
    post({ url, headers: {}, body: '{"é":1}' }, new OutboundGuard(allowPrivate), seconds);

  it.each(['127.0.0.1', 'localhost'])('reaches %s only when private addresses are allowed', async (host) => {
    const url = `http://${host}:${receiver.port}/hook`;
    const refusal = { status: null, final: true, error: expect.stringContaining('is a private address') };
    expect(await send(url, { allowPrivate: false })).toEqual(refusal);
    expect(receiver.received).toEqual([]);
    expect(await send(url)).toEqual({ status: 200, error: null });
    expect(receiver.received).toMatchObject([{ path: '/hook', body: '{"é":1}', headers: { 'content-length': '8' } }]);
  });

  it.each([302, 307])('follows no %i redirect', async (status) => {
    receiver.answer = (response) => response.writeHead(status, { location: `${receiver.url}/next` }).end();
    expect(await send()).toMatchObject({ status, final: true, error: expect.stringContaining('not followed') });
    expect(receiver.received).toHaveLength(1);
  });

  it('gives up on a receiver that says nothing, and on one that never finishes', async () => {
    receiver.answer = () => undefined;
    expect(await send(receiver.url, { seconds: 0.2 })).toEqual({ status: null, error: 'No answer came within 0.2 s.' });
    receiver.answer = (response) => response.writeHead(500).write('<');
    expect(await send(receiver.url, { seconds: 1 })).toMatchObject({ status: 500 });
  });

  it.each([200, 500])('hangs up on an endless %i answer', async (status) => {
    let closed: Promise<unknown> | undefined;
    receiver.answer = (response) => {
      closed = once(response, 'close');
      const more = () => response.write('x'.repeat(65_536));
      response.writeHead(status).on('drain', more);
      more();
    };
    expect(await send(receiver.url, { seconds: 600 })).toMatchObject({ status });
    await closed;
  });

  it('reports a receiver that hangs up', async () => {
    receiver.answer = (response) => response.destroy();
    expect(await send()).toEqual({ status: null, error: 'socket hang up', final: false });
  });

  it.each([
    ['channel_not_found', 'The receiver answered 404 Not Found: channel_not_found.'],
    ['Cannot POST /services/topsecret', 'The receiver answered 404 Not Found.'],
    ['no hook topsecret', 'The receiver answered 404 Not Found.'],
  ])('shows of the answer "%s" nothing that could be the address', async (answer, error) => {
    receiver.answer = (response) => response.writeHead(404, { 'retry-after': '90' }).end(answer);
    const outcome = await send(`${receiver.url}/services/topsecret`);
    expect(outcome).toEqual({ status: 404, error, final: false, retryAfterSeconds: 90 });
  });
});

it('signs the example of Standard Webhooks as its libraries do', () => {
  const [secret, id] = ['whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw', 'msg_p5jXN8AQM9LWM0D4loKWxJek'];
  expect(signedHeaders(secret, id, '{"test": 2432232314}', new Date(1_614_265_330_000))).toEqual({
    'webhook-id': id,
    'webhook-timestamp': '1614265330',
    'webhook-signature': 'v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=',
  });
});

it('waits longer after each failure, heeds Retry-After up to an hour, and gives up after nine attempts', () => {
  const failed = { status: 503, error: 'failed' };
  const waits = [0, 1, 2, 7, 8].map((failures) => retryDelaySeconds(failed, failures, 0));
  expect(waits).toEqual([5, 30, 120, 43_200, undefined]);
  expect(retryDelaySeconds(failed, 2, 1)).toBe(150);
  expect(retryDelaySeconds({ ...failed, retryAfterSeconds: 90 }, 0, 0)).toBe(90);
  expect(retryDelaySeconds({ ...failed, retryAfterSeconds: 1e9 }, 0, 0)).toBe(3600);
  expect(retryDelaySeconds({ ...failed, final: true }, 0, 0)).toBeUndefined();
});
