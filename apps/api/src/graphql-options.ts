import type { EventEmitter } from 'node:events';
import { MercuriusDriver, type MercuriusDriverConfig } from '@nestjs/mercurius';
import type { FastifyRequest } from 'fastify';
import { getOperationAST, parse, validate, type DocumentNode, type GraphQLSchema } from 'graphql';
import {
  GRAPHQL_LIMITS,
  type GraphqlContext,
  type RateLimit,
  requireCostWithinLimits,
  requireFieldsWithinLimit,
  requireLengthWithinLimit,
  Subscriptions,
} from '@gatehouse/api';
import { malformed } from '@gatehouse/config';
import { operations, type Runtime } from '@gatehouse/hub';
import { GraphqlErrors } from './graphql-errors.js';

const PARSING = { maxTokens: GRAPHQL_LIMITS.tokens };
const QUERIES = new Set(operations.flatMap(({ kind, name }) => (kind === 'relation' ? [] : name)));

export function graphqlOptions({ log }: Runtime, rateLimit: RateLimit): MercuriusDriverConfig {
  const errors = new GraphqlErrors(log);
  const initialisedSockets = new WeakSet<EventEmitter>();
  return {
    driver: MercuriusDriver,
    autoSchemaFile: true,
    sortSchema: true,
    graphiql: false,
    cache: 128,
    graphql: { parseOptions: PARSING, validateOptions: { maxErrors: 20 } },
    context: (request: FastifyRequest) => ({ credentials: { authorization: request.headers.authorization, request } }),
    subscription: {
      fullWsTransport: false,
      keepAlive: 25_000,
      context(socket: EventEmitter, request) {
        // Each `connection_init` message would start another keep-alive timer. Throwing closes the socket.
        if (initialisedSockets.has(socket)) throw new Error('The connection was initialised twice.');
        initialisedSockets.add(socket);
        const subscriptions = new Subscriptions((error) => errors.explain(error, request.id));
        socket.once('close', () => subscriptions.endAll());
        // Keep the original headers: Mercurius merges `connection_init` into them, which would let a page fake its
        // origin.
        const sent = Object.create(request, { headers: { value: { ...request.headers } } }) as FastifyRequest;
        return { credentials: { authorization: sent.headers.authorization, request: sent }, subscriptions };
      },
    },
    hooks: {
      async preParsing(_schema, text, { reply: { request } }) {
        requireLengthWithinLimit(text);
        const { operationName } = request.query as { operationName?: string };
        // Mercurius fails on a GET request that selects no operation, so refuse that first.
        if (request.method !== 'POST' && !getOperationAST(parse(text, PARSING), operationName)) {
          throw malformed("Name one of the query's operations in operationName.");
        }
      },
      preValidation: async (_schema, document) => requireFieldsWithinLimit(document),
      preExecution: async (schema, document, _context, variables) =>
        requireCostWithinLimits(schema, document, QUERIES, variables ?? {}),
      async preSubscriptionExecution(schema, document, context) {
        const { credentials, subscriptions } = context as unknown as Required<GraphqlContext>;
        try {
          rateLimit.count(credentials.request);
          checkSubscription(schema, document);
        } catch (error) {
          throw subscriptions.explain(error);
        }
      },
    },
    errorFormatter: (result, context) =>
      errors.answer(result, (context as unknown as GraphqlContext).credentials?.request.id),
  };
}

/** Mercurius parses a subscription without limits, and does not validate it. */
function checkSubscription(schema: GraphQLSchema, document: DocumentNode): void {
  requireFieldsWithinLimit(document);
  const text = document.loc?.source.body ?? '';
  requireLengthWithinLimit(text);
  const [fault] = validate(schema, parse(text, PARSING));
  if (fault) throw fault;
  requireCostWithinLimits(schema, document, QUERIES);
}
