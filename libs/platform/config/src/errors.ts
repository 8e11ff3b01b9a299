import { messageOf, type Problem } from '@gatehouse/base';

/** An error whose message the caller may read. Any other error is an internal fault, and its text stays in the log. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly problems?: Problem[],
  ) {
    super(message);
  }
}

export const malformed = (message: string): ApiError => new ApiError(400, 'MALFORMED', message);
export const unauthenticated = (message: string): ApiError => new ApiError(401, 'UNAUTHENTICATED', message);
export const forbidden = (message: string): ApiError => new ApiError(403, 'FORBIDDEN', message);
export const conflict = (message: string): ApiError => new ApiError(409, 'CONFLICT', message);
export const tooLarge = (message: string): ApiError => new ApiError(413, 'TOO_LARGE', message);
export const tooMany = (message: string): ApiError => new ApiError(429, 'TOO_MANY_REQUESTS', message);

export function notFound(what: string, name: string | number): ApiError {
  return new ApiError(404, 'NOT_FOUND', `There is no ${what} ${JSON.stringify(name)}.`);
}

export function invalid(message: string, problems?: Problem[]): ApiError {
  return new ApiError(422, 'INVALID', message, problems);
}

export function listenFailure(cause: unknown, host: string, port: number): Error {
  const inUse = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const message = inUse
    ? `Port ${port} is in use. Stop what listens there, or set PORT.`
    : `Cannot listen on ${host}:${port}: ${messageOf(cause)}. Check HOST and PORT.`;
  return new Error(message, { cause });
}
