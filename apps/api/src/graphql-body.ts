import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type Authenticator, MEBIBYTE, parseJsonObject, readBody, releaseBodyBytes } from '@gatehouse/api';
import { ApiError } from '@gatehouse/config';

const GRAPHQL_BODY_LIMIT = 16 * MEBIBYTE;
/** A larger body, or one whose size is not declared, is read only for a caller who is signed in. */
const ANONYMOUS_BODY_LIMIT = 64 * 1024;

/** Parses the bodies of GraphQL requests. A REST operation reads its own body, after the caller is authorized. */
export function readGraphqlBodies(server: FastifyInstance, authenticator: Authenticator): void {
  server.addHook('onRequest', (request, reply, done) => {
    if (request.routeOptions.url === '/graphql') reply.raw.once('close', () => releaseBodyBytes(request));
    done();
  });
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', async (request: FastifyRequest) => {
    if (request.routeOptions.url !== '/graphql') return undefined;
    const { headers } = request;
    // Requiring JSON prevents cross-site request forgery: a form on another site cannot send this content type.
    if (!/^application\/json\b/i.test(headers['content-type'] ?? '')) {
      throw new ApiError(415, 'UNSUPPORTED_MEDIA_TYPE', 'Send GraphQL requests with Content-Type: application/json.');
    }
    const isSmall = Number(headers['content-length']) <= ANONYMOUS_BODY_LIMIT && !headers['content-encoding'];
    if (!isSmall) await authenticator.authenticate({ authorization: headers.authorization, request });
    return parseJsonObject(await readBody(request, GRAPHQL_BODY_LIMIT));
  });
}
