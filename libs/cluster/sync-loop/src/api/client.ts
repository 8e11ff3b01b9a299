import { isRecord, messageOf, parseJsonOrNot } from '@gatehouse/base';
import type { KubeObject } from '@gatehouse/protocol';
import type { IncomingMessage } from 'node:http';
import type { ClusterAccess } from './access.js';
import { type AddressGuard, HttpClient, OversizedError, readBody, readLines } from './http.js';

const MAX_ANSWER_BYTES = 32 * 2 ** 20;
/** Watches are limited because each holds a connection, and a hub's worker shares its sockets among many clusters. */
const MAX_WATCHES = 1000;
const MAX_MESSAGE_LENGTH = 2000;

/** An object as the API server holds it. */
export interface LiveObject extends KubeObject {
  metadata: KubeObject['metadata'] & {
    name: string;
    uid: string;
    resourceVersion: string;
    generation?: number;
    deletionTimestamp?: string;
    managedFields?: { manager?: string; time?: string; subresource?: string; fieldsV1?: Record<string, unknown> }[];
  };
}

/** The API server responded with an error status. */
export class KubeError extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** The Retry-After header, in milliseconds. */
    readonly retryAfter = 0,
  ) {
    super(message.slice(0, MAX_MESSAGE_LENGTH));
  }
}

/** The API server could not be reached, or its response could not be read. */
export class UnreachableError extends Error {}

export function hasStatus(error: unknown, ...statuses: number[]): error is KubeError {
  return error instanceof KubeError && statuses.includes(error.status);
}

export interface ApiRequest {
  method?: string;
  path: string;
  query?: Record<string, string | number | undefined>;
  body?: unknown;
  headers?: Record<string, string>;
  signal: AbortSignal;
}

/** The Kubernetes API as raw JSON: the client library's typed models rename fields and turn timestamps into Dates. */
export class KubeClient {
  private readonly http: HttpClient;
  private watches = 0;

  constructor(
    private readonly access: ClusterAccess,
    private readonly timeout: number,
    guard?: AddressGuard,
  ) {
    this.http = new HttpClient(access.server, { guard });
  }

  async request<T = LiveObject>(request: ApiRequest): Promise<T> {
    try {
      return JSON.parse(await readBody(await this.open(request), MAX_ANSWER_BYTES)) as T;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Like `request`, but returns undefined for a 404. */
  async find<T = LiveObject>(request: ApiRequest): Promise<T | undefined> {
    try {
      return await this.request<T>(request);
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  /** Yields each line of a watch. `opened` is called once the server has accepted it. */
  async *stream<T>(request: ApiRequest, idleTimeout: number, opened: () => void): AsyncGenerator<T> {
    if (this.watches >= MAX_WATCHES) throw new Error(`More than ${MAX_WATCHES} kinds would have to be watched`);
    this.watches++;
    try {
      const response = await this.open(request);
      response.setTimeout(idleTimeout);
      opened();
      for await (const line of readLines(response, MAX_ANSWER_BYTES)) yield JSON.parse(line) as T;
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.watches--;
    }
  }

  close(): void {
    this.http.close();
  }

  private async open({ path, query = {}, body, ...request }: ApiRequest): Promise<IncomingMessage> {
    const credentials = await this.access.credentials();
    const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]]));
    const response = await this.http.send({
      ...credentials,
      ...request,
      timeout: this.timeout,
      path: given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path,
      body: body === undefined ? undefined : JSON.stringify(body),
      headers: {
        accept: 'application/json',
        'user-agent': 'gatehouse',
        'content-type': 'application/json',
        ...credentials.headers,
        ...request.headers,
      },
    });
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return response;
    const message = statusMessage(await readBody(response, MAX_ANSWER_BYTES)) ?? `the server answered ${status}`;
    throw new KubeError(status, message, 1000 * Number(response.headers['retry-after']) || 0);
  }

  private explain(error: unknown): Error {
    if (error instanceof KubeError || error instanceof OversizedError) return error;
    const reason = error instanceof SyntaxError ? 'the answer is not JSON' : messageOf(error);
    return new UnreachableError(`Cannot reach ${this.access.server}: ${reason}`);
  }
}

/**
 * Returns the message of a Kubernetes Status. No other body is quoted, so a tenant cannot read another server's page.
 */
function statusMessage(body: string): string | undefined {
  const status = parseJsonOrNot(body);
  return isRecord(status) && status.kind === 'Status' && status.message ? String(status.message) : undefined;
}
