import type { FastifyInstance } from 'fastify';
import { RateLimitError, type RateLimit } from '@gatehouse/api';
import type { Runtime } from '@gatehouse/hub';

const PROBES = ['/healthz', '/readyz', '/metrics'];
const FREQUENT_PATHS = /^\/(assets|api\/v1\/agent)\//;

/** Logs and measures each request. The line has neither query nor headers, which can hold credentials. */
export function observeRequests(server: FastifyInstance, { log, metrics }: Runtime): void {
  server.addHook('onRequest', async (request, reply) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
  });
  server.addHook('onResponse', async ({ id, method, url, routeOptions }, { statusCode: status, elapsedTime }) => {
    const [path = ''] = url.split('?');
    const route = routeOptions.url?.replace(/^\/assets\/.*/, '/assets/*') ?? 'unknown';
    metrics.requests.observe({ method, route, status }, elapsedTime / 1000);
    const isRoutine = status < 400 && (PROBES.includes(path) || FREQUENT_PATHS.test(path));
    log[isRoutine ? 'debug' : 'info']({ requestId: id, method, path, status, ms: Math.round(elapsedTime) }, 'request');
  });
}

export function limitRate(server: FastifyInstance, rateLimit: RateLimit): void {
  server.addHook('onRequest', async (request, reply) => {
    try {
      if (!PROBES.includes(request.routeOptions.url ?? '')) rateLimit.count(request);
    } catch (error) {
      if (error instanceof RateLimitError) reply.header('retry-after', error.retryAfterSeconds);
      throw error;
    }
  });
}

/** Closes keep-alive connections during shutdown. The server waits for all of them, and would keep a busy one open. */
export function closeConnectionsWhenDraining(server: FastifyInstance, { readiness }: Runtime): void {
  server.addHook('onSend', (_request, reply, payload, done) => {
    if (readiness.draining) reply.header('connection', 'close');
    done(null, payload);
  });
  server.addHook('preClose', async () => {
    readiness.draining = true;
    const timer = setInterval(() => server.server.closeIdleConnections(), 100).unref();
    server.server.once('close', () => clearInterval(timer));
  });
}
