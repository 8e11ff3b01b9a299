import { MercuriusDriver, type MercuriusDriverConfig } from '@nestjs/mercurius';
import type { FastifyRequest } from 'fastify';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import { problemDetails, type GraphqlContext } from '@gatehouse/http';
import type { Runtime } from '@gatehouse/hub';
import { ApiError, type Logger } from '@gatehouse/platform';

const contextOf = (request: FastifyRequest): Pick<GraphqlContext, 'credentials'> => ({
  credentials: { authorization: request.headers.authorization, request },
});

export function graphqlOptions({ log }: Runtime): MercuriusDriverConfig {
  return {
    driver: MercuriusDriver,
    autoSchemaFile: true,
    sortSchema: true,
    graphiql: false,
    context: contextOf,
    subscription: {
      fullWsTransport: false,
      keepAlive: 25_000,
      context: (_socket, request) => contextOf(request),
    },
    errorFormatter: ({ data, errors }, context) => {
      const formatted = errors.flatMap((error) => format(error, context.reply?.request?.id, log));
      const statuses = formatted.map(({ extensions }) => Number(extensions?.status));
      // A request that ran answers 200 whatever its fields did, except when nobody is signed in.
      const statusCode = statuses.includes(401) ? 401 : data === undefined ? (statuses[0] ?? 400) : 200;
      return { statusCode, response: { data, errors: formatted as GraphQLError[] } };
    },
  };
}

function format(error: GraphQLError, requestId: string | undefined, log: Logger): GraphQLFormattedError[] {
  const { originalError: cause = error, locations, path } = error;
  // Mercurius wraps syntax, validation and variable errors in one of its own.
  const { errors: inner } = cause as { errors?: GraphQLError[] };
  if (Array.isArray(inner) && !path) return inner.flatMap((each) => format(each, requestId, log));
  const ofRequest = !path && cause instanceof GraphQLError;
  const { status, code, detail, problems } = problemDetails(
    ofRequest ? new ApiError(400, 'MALFORMED', error.message) : cause,
    requestId,
  );
  if (status === 500) log.error({ err: cause, requestId }, 'a GraphQL field failed');
  return [{ message: detail, locations, path, extensions: { code, status, problems, requestId } }];
}
