import type { FastifyInstance } from 'fastify';
import type { Logger } from '@gatehouse/platform';

const CHATTY = /^\/(healthz|readyz|metrics|assets\/|api\/v1\/agent\/)/;

/** One line for each request, without its query or headers, which can hold credentials. */
export function logRequests(server: FastifyInstance, log: Logger): void {
  server.addHook('onRequest', async (request, reply) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
  });
  server.addHook('onResponse', async ({ id, method, url }, { statusCode, elapsedTime }) => {
    const line = { requestId: id, method, path: url.split('?')[0], status: statusCode, ms: Math.round(elapsedTime) };
    log[CHATTY.test(url) && statusCode < 400 ? 'debug' : 'info'](line, 'request');
  });
}
