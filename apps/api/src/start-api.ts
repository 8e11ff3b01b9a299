import { randomUUID } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Gate, controllersOf, resolversOf } from '@gatehouse/http';
import { HubModule, nestLogger, operations, type Runtime } from '@gatehouse/hub';
import { tenantQuery } from '@gatehouse/tenants';
import { readGraphqlBodies } from './bodies.js';
import { serveConsole } from './console-files.js';
import { graphqlOptions } from './graphql-options.js';
import { ProblemFilter, sendProblem } from './problem.filter.js';
import { logRequests } from './request-log.js';

@Module({ controllers: controllersOf(operations), providers: [Gate, ...resolversOf(operations, tenantQuery)] })
class ApiModule {}

/** Longer than the idle timeout of common load balancers, so that they close a kept-alive connection and not we. */
const KEEP_ALIVE_MILLISECONDS = 75_000;

export async function createApi(runtime: Runtime): Promise<NestFastifyApplication> {
  const adapter = new FastifyAdapter({
    genReqId: ({ headers }: { headers: Record<string, unknown> }) =>
      /^[\w.-]{8,64}$/.exec(String(headers['x-request-id'] ?? ''))?.[0] ?? randomUUID(),
    keepAliveTimeout: KEEP_ALIVE_MILLISECONDS,
    routerOptions: { maxParamLength: 2048, ignoreTrailingSlash: true },
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) =>
      sendProblem(error, request, reply, runtime.log),
  });
  const imports = [HubModule.on(runtime), GraphQLModule.forRoot(graphqlOptions(runtime))];
  const app = await NestFactory.create<NestFastifyApplication>({ module: ApiModule, imports }, adapter, {
    logger: nestLogger(runtime.log),
    bodyParser: false,
    abortOnError: false,
  });
  app.useGlobalFilters(new ProblemFilter(runtime.log));
  const server = adapter.getInstance();
  logRequests(server, runtime.log);
  readGraphqlBodies(server);
  await serveConsole(server);
  return app.init();
}

export async function startApi(runtime: Runtime): Promise<NestFastifyApplication> {
  const app = await createApi(runtime);
  const { port, host } = runtime.settings;
  await app.listen({ port, host, backlog: 8192 }).catch(async (cause: NodeJS.ErrnoException) => {
    await app.close();
    if (cause.code !== 'EADDRINUSE') throw cause;
    throw new Error(`Port ${port} is in use. Stop what listens there, or set PORT.`, { cause });
  });
  runtime.settings.listeningOn((app.getHttpServer().address() as AddressInfo).port);
  return app;
}
