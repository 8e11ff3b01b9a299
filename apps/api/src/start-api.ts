import { randomUUID } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Authenticator, controllersOf, OperationDispatcher, RateLimit, resolversOf } from '@gatehouse/api';
import { hostToBind, listenFailure } from '@gatehouse/config';
import { HubModule, nestLogger, operations, type Runtime } from '@gatehouse/hub';
import { tenantQuery } from '@gatehouse/tenants';
import { readGraphqlBodies } from './graphql-body.js';
import { serveConsole } from './console-files.js';
import { graphqlOptions } from './graphql-options.js';
import { ProblemFilter, sendProblem } from './problem.filter.js';
import { closeConnectionsWhenDraining, limitRate, observeRequests } from './request-hooks.js';

@Module({
  controllers: controllersOf(operations),
  providers: [OperationDispatcher, ...resolversOf(operations, tenantQuery)],
})
class ApiModule {}

/** Longer than the idle timeout of common load balancers, so that the load balancer is the side that closes. */
const KEEP_ALIVE_MILLISECONDS = 75_000;
/** The longest time that a client may take to send a whole request. */
const RECEIVE_MILLISECONDS = 300_000;

export async function createApi(runtime: Runtime): Promise<NestFastifyApplication> {
  const { trustedProxies, requestsPerMinute } = runtime.settings;
  const adapter = new FastifyAdapter({
    genReqId: ({ headers }: { headers: Record<string, unknown> }) =>
      /^[\w.-]{8,64}$/.exec(String(headers['x-request-id'] ?? ''))?.[0] ?? randomUUID(),
    keepAliveTimeout: KEEP_ALIVE_MILLISECONDS,
    requestTimeout: RECEIVE_MILLISECONDS,
    trustProxy: trustedProxies.length > 0 && trustedProxies,
    routerOptions: { maxParamLength: 2048, ignoreTrailingSlash: true },
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) =>
      sendProblem(error, request, reply, runtime.log),
  });
  const rateLimit = new RateLimit(requestsPerMinute);
  const imports = [HubModule.on(runtime), GraphQLModule.forRoot(graphqlOptions(runtime, rateLimit))];
  const providers = [{ provide: RateLimit, useValue: rateLimit }];
  const app = await NestFactory.create<NestFastifyApplication>({ module: ApiModule, imports, providers }, adapter, {
    logger: nestLogger(runtime.log),
    bodyParser: false,
    abortOnError: false,
  });
  app.useGlobalFilters(new ProblemFilter(runtime.log));
  const server = adapter.getInstance();
  // Handles errors thrown before a controller is reached. Nest sets its own handler too late for these routes.
  server.addHook('onRoute', (route) => {
    if (route.url === '/graphql') return;
    route.errorHandler = (error, request, reply) => sendProblem(error, request, reply, runtime.log);
  });
  observeRequests(server, runtime);
  limitRate(server, rateLimit);
  closeConnectionsWhenDraining(server, runtime);
  readGraphqlBodies(server, app.get(Authenticator));
  await serveConsole(server);
  return app.init();
}

export async function startApi(runtime: Runtime): Promise<NestFastifyApplication> {
  const app = await createApi(runtime);
  const { port, host } = runtime.settings;
  await app.listen({ port, host: await hostToBind(host), backlog: 8192 }).catch(async (cause: unknown) => {
    await app.close();
    throw listenFailure(cause, host, port);
  });
  runtime.settings.listeningOn((app.getHttpServer().address() as AddressInfo).port);
  return app;
}
