import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { problemDetails } from '@gatehouse/api';
import { hostToBind, listenFailure, notFound, type Settings } from '@gatehouse/config';
import { type HealthService, HEALTHY } from '@gatehouse/hub';

async function answer(health: HealthService, path: string): Promise<{ contentType: string; body: string }> {
  if (path === '/metrics') return health.scrape();
  if (path !== '/healthz' && path !== '/readyz') throw notFound('probe', path);
  return { contentType: 'application/json', body: JSON.stringify(path === '/readyz' ? await health.ready() : HEALTHY) };
}

/** Serves /healthz, /readyz and /metrics for a worker that runs without the API. */
export async function serveProbes(health: HealthService, { port, host }: Settings): Promise<Server> {
  const server = createServer(({ url = '' }, response) => {
    answer(health, url.split('?')[0] ?? '').then(
      ({ contentType, body }) => response.writeHead(200, { 'content-type': contentType }).end(body),
      (error: unknown) => {
        const problem = problemDetails(error);
        response.writeHead(problem.status, { 'content-type': 'application/problem+json' }).end(JSON.stringify(problem));
      },
    );
  });
  await once(server.listen(port, await hostToBind(host)), 'listening').catch((cause: unknown) => {
    throw listenFailure(cause, host, port);
  });
  return server;
}
