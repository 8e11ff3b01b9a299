import type { FastifyInstance, FastifyRequest } from 'fastify';
import { MEBIBYTE, parseJsonObject, readBody } from '@gatehouse/http';
import { ApiError } from '@gatehouse/platform';

export const GRAPHQL_BODY_LIMIT = 16 * MEBIBYTE;

/** Parses GraphQL requests. A REST body is left unread: its operation reads it, once the caller is let in. */
export function readGraphqlBodies(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', async (request: FastifyRequest) => {
    if (request.routeOptions.url !== '/graphql') return undefined;
    // A form on another site cannot send this type.
    if (!/^application\/json\b/i.test(request.headers['content-type'] ?? '')) {
      throw new ApiError(415, 'UNSUPPORTED_MEDIA_TYPE', 'Send GraphQL requests with Content-Type: application/json.');
    }
    return parseJsonObject(await readBody(request, GRAPHQL_BODY_LIMIT));
  });
}
