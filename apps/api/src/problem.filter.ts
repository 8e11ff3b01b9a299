import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { problemDetails } from '@gatehouse/api';
import type { Logger } from '@gatehouse/config';

export function sendProblem(err: unknown, request: FastifyRequest, reply: FastifyReply, log: Logger): void {
  const problem = problemDetails(err, request.id);
  if (problem.status === 500) log.error({ err, requestId: request.id }, 'a request failed');
  if (reply.raw.headersSent) return void reply.raw.destroy();
  if (problem.status === 401) reply.header('www-authenticate', 'Bearer');
  void reply.code(problem.status).type('application/problem+json').send(JSON.stringify(problem));
}

@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly log: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    // GraphQL errors are formatted by `GraphqlErrors`.
    if (host.getType() !== 'http') throw error;
    const http = host.switchToHttp();
    sendProblem(error, http.getRequest(), http.getResponse(), this.log);
  }
}
