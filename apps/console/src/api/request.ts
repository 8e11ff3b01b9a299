import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import type { ProblemFragment } from '../generated/graphql.js';

export type Operation<Result, Variables> = DocumentTypeDecoration<Result, Variables> & { toString(): string };

interface ErrorDetails {
  status?: number;
  problems?: ProblemFragment[];
  requestId?: string;
}

export class RequestError extends Error {
  constructor(
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
  }
}

/** Returns the HTTP status of a `RequestError`, and 0 for any other error. */
export const statusOf = (error: unknown): number => (error instanceof RequestError && error.details.status) || 0;

/** Encodes a request body. A file is sent unchanged as YAML, because the API reads JSON as YAML too. */
function contentOf(body: unknown): RequestInit {
  if (body === undefined) return {};
  if (body instanceof Blob) return { headers: { 'content-type': 'application/yaml' }, body };
  return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}

/** Calls the API, and throws a `RequestError` for problem details or a GraphQL error. */
export async function call<Answer>(
  method: string,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Answer> {
  const response = await fetch(path, { method, signal, ...contentOf(body) }).catch((cause: unknown) => {
    throw signal?.aborted ? cause : new RequestError('Gatehouse is not reachable. Check your connection.');
  });
  const { status } = response;
  const answer = await response.json().catch(() => ({}));
  const [error] = answer.errors ?? [];
  if (error) throw new RequestError(error.message, { status, ...error.extensions });
  if (!response.ok)
    throw new RequestError(answer.detail ?? `Gatehouse answered with ${status}.`, { ...answer, status });
  return answer;
}

export async function request<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: Variables,
  signal?: AbortSignal,
): Promise<Result> {
  return (await call<{ data: Result }>('POST', '/graphql', { query: String(operation), variables }, signal)).data;
}

type Parameter = string | number | boolean | null | undefined;

/** A list repeats its key, and what is unset is left out. */
export function queryString(parameters: Record<string, Parameter | Parameter[]>): string {
  const pairs = Object.entries(parameters).flatMap(([key, values]) =>
    [values].flat().flatMap((value) => (value == null ? [] : [[key, String(value)]])),
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : '';
}
