import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { InputError, messageOf } from '@gatehouse/base';
import { ApiError } from '@gatehouse/config';
import { named, ProblemSchema } from './schemas.js';

/** RFC 9457. GraphQL errors carry `code`, `status` and `problems` as extensions. */
export const ProblemDetails = named(
  'ProblemDetails',
  z.object({
    type: z.string(),
    title: z.string(),
    status: z.int32(),
    code: z.string(),
    detail: z.string(),
    requestId: z.string().optional(),
    problems: z.array(ProblemSchema).optional(),
  }),
);
export type ProblemDetails = z.infer<typeof ProblemDetails>;

const DATABASE_UNREACHABLE =
  /ECONNREFUSED|ECONNRESET|Can't reach database|Connection terminated|terminating connection|closed the connection|database system is|not queryable|timeout exceeded when trying to connect|Unable to start a transaction/i;

function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof InputError) return new ApiError(422, 'INVALID', error.message, error.problems);
  // Fastify's and Nest's own refusals.
  const { statusCode, status = statusCode, code } = Object(error) as Record<string, unknown>;
  if (typeof status === 'number' && status >= 400 && status < 500) {
    return new ApiError(status, String(STATUS_CODES[status]).toUpperCase().replaceAll(' ', '_'), messageOf(error));
  }
  if (DATABASE_UNREACHABLE.test(`${String(code)} ${messageOf(error)}`)) {
    return new ApiError(503, 'UNAVAILABLE', 'The database is not reachable. Try again shortly.');
  }
  return new ApiError(
    500,
    'INTERNAL',
    'Something went wrong on our side. The log has the cause, under this request id.',
  );
}

/** Converts an error to the details that a caller may see. The text of an unexpected error is withheld. */
export function problemDetails(error: unknown, requestId?: string): ProblemDetails {
  const { status, code, message, problems } = asApiError(error);
  return {
    type: 'about:blank',
    title: String(STATUS_CODES[status]),
    status,
    code,
    detail: message,
    requestId,
    problems,
  };
}
