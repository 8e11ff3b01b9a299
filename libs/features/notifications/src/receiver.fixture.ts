import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface Received {
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A webhook receiver on loopback that keeps what it is sent. Replace `answer` to make it misbehave. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    receiver.received.push({ path: request.url!, headers: request.headers, body: await text(request) });
    receiver.answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const receiver = {
    port,
    url: `http://127.0.0.1:${port}`,
    received: [] as Received[],
    answer: (response: ServerResponse): unknown => response.end('ok'),
    /** The parsed bodies that were sent to a path. */
    at: (path: string): any[] =>
      receiver.received.filter((each) => each.path === path).map(({ body }) => JSON.parse(body)),
    stop: () => server.close().closeAllConnections(),
  };
  return receiver;
}

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

export function isSigned({ headers, body }: Received, secret: string) {
  const hmac = createHmac('sha256', Buffer.from(secret.replace('whsec_', ''), 'base64'));
  const signature = hmac.update(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`).digest('base64');
  return headers['webhook-signature'] === `v1,${signature}`;
}
