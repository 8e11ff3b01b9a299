import { Readable } from 'node:stream';
import { Controller, Delete, Get, Inject, Patch, Post, Put, Req, Res, type Type } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { OperationDispatcher, whenClosed } from '../operation-dispatcher.js';
import type { Download, Operation } from '../operation.js';
import type { Page } from '../page.js';
import { releaseBodyBytes } from './body-budget.js';
import { readInput, restInput } from './read-input.js';

const VERBS = { GET: Get, POST: Post, PUT: Put, PATCH: Patch, DELETE: Delete };

/** A Nest controller for each operation that has a route. */
export function controllersOf(operations: Operation[]): Type[] {
  return operations.flatMap((operation) => {
    if (!operation.route) return [];
    const schema = restInput(operation);
    const Verb = VERBS[operation.route.method](operation.route.path);

    @Controller()
    class OperationController {
      constructor(@Inject(OperationDispatcher) private readonly dispatcher: OperationDispatcher) {}

      @Verb
      async handle(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
        const credentials = { authorization: request.headers.authorization, request };
        const authorized = await this.dispatcher.authorize(
          operation,
          credentials,
          (request.params as { tenant?: string }).tenant,
        );
        const result = await readInput(operation, schema, request)
          .then((input) => this.dispatcher.run(operation, authorized, input, () => whenClosed(reply), reply))
          .finally(() => releaseBodyBytes(request));
        if (!reply.sent) await answer(operation, result, reply.header('cache-control', 'no-store'));
      }
    }
    return OperationController;
  });
}

async function answer(
  { kind, output, produces, status }: Operation,
  result: unknown,
  reply: FastifyReply,
): Promise<void> {
  if (produces) return download(result as Download, reply);
  if (!output || result === undefined) return reply.code(204).send();
  // Parsing drops whatever a service returned beyond the documented fields.
  if (kind !== 'list') return reply.code(status ?? 200).send(output.parse(result));
  const { items, cursors, hasMore, count } = result as Page<unknown>;
  return reply.code(200).send({
    items: items.map((item) => output.parse(item)),
    totalCount: await count(),
    nextCursor: (hasMore && cursors.at(-1)) || null,
  });
}

async function download({ contentType, filename, body }: Download, reply: FastifyReply): Promise<void> {
  if (filename) reply.header('content-disposition', `attachment; filename="${filename.replace(/[^\w.-]/g, '_')}"`);
  const content = typeof body === 'string' ? body : Readable.from(body, { objectMode: false });
  return reply.code(200).type(contentType).send(content);
}
