import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { ProblemDetails } from '@gatehouse/api';
import type { Me } from '@gatehouse/tenants';
import { fetchFor } from '../input/http.js';
import { EXIT, type ExitCode, CommandError } from './command-error.js';
import { type HubConnection, readConfig, resolveConnection } from './config.js';
import type { OutputOptions } from './output/print.js';

/** A type of the API as it arrives in JSON, with strings in place of dates. */
export type Serialized<T> = T extends Date ? string : T extends object ? { [Key in keyof T]: Serialized<T[Key]> } : T;

export type ClientOptions = Partial<HubConnection> & OutputOptions;
export type ListOptions = ClientOptions & { limit: number; all?: boolean };
export type Query = Record<string, string | number | boolean | string[] | undefined>;

export interface Listing<Item> {
  items: Item[];
  totalCount: number;
}

const PAGE_SIZE = 1000;
const GZIP_FROM_BYTES = 16_384;
const RATE_LIMIT_TRIES = 4;

/** A template tag that escapes each value, so that it is exactly one segment of the URL's path. */
export function apiPath(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  const odd = values.find((value) => /^\.{0,2}$/.test(String(value)));
  if (odd !== undefined) throw new CommandError(`"${odd}" is not a name.`);
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export const limitOf = ({ all, limit }: ListOptions): number => (all ? Infinity : limit);

/** A client of the hub's REST API. A path that does not start with "/" is relative to the tenant. */
export class HubClient {
  private tenantName?: Promise<string>;

  constructor(readonly connection: HubConnection) {}

  static of(options: ClientOptions): HubClient {
    return new HubClient(resolveConnection(options, readConfig()));
  }

  /** The tenant that the user named, or else the only tenant that the token has access to. */
  tenant(): Promise<string> {
    return (this.tenantName ??= this.findTenant());
  }

  async consoleUrl(page: string): Promise<string> {
    return `${this.connection.url}/t/${await this.tenant()}/${page}`;
  }

  get<T>(path: string, query?: Query): Promise<Serialized<T>> {
    return this.send('GET', path, undefined, query);
  }

  async send<T>(method: string, path: string, body?: object, query?: Query): Promise<Serialized<T>> {
    const answer = await this.request(method, path, body, query);
    if (answer.status === 204) return undefined as Serialized<T>;
    if (!answer.headers.get('content-type')?.startsWith('application/json')) throw this.notAHubError(answer);
    return (await answer.json().catch((error: unknown) => this.throwUnreachable(error))) as Serialized<T>;
  }

  async list<T>(path: string, query: Query = {}, limit = Infinity): Promise<Listing<Serialized<T>>> {
    const items: Serialized<T>[] = [];
    for (let cursor: string | undefined; ;) {
      const paging = { cursor, limit: Math.min(PAGE_SIZE, limit - items.length) };
      const page = await this.get<Listing<T> & { nextCursor: string | null }>(path, { ...query, ...paging });
      items.push(...page.items);
      if (!page.nextCursor || items.length >= limit) return { items, totalCount: page.totalCount };
      cursor = page.nextCursor;
    }
  }

  async *chunksOf(answer: Response): AsyncIterable<Uint8Array> {
    try {
      if (answer.body) yield* answer.body as AsyncIterable<Uint8Array>;
    } catch (error) {
      this.throwUnreachable(error);
    }
  }

  async download(path: string, query?: Query): Promise<AsyncIterable<Uint8Array>> {
    const answer = await this.request('GET', path, undefined, query);
    if (answer.headers.get('content-type')?.startsWith('text/html')) throw this.notAHubError(answer);
    return this.chunksOf(answer);
  }

  /** Sends a request, and retries it when rate-limited. Throws a CommandError unless the response is a success. */
  async request(method: string, target: string, body?: object, query: Query = {}): Promise<Response> {
    const { url: hub, token } = this.connection;
    if (!token)
      throw new CommandError(
        `There is no token for ${hub}. Run "gatehouse login", or set GATEHOUSE_TOKEN.`,
        EXIT.notAllowed,
      );
    if (!/^[!-~]+$/.test(token))
      throw new CommandError('The token holds characters that no token has.', EXIT.notAllowed);
    const url = new URL(
      hub + (target.startsWith('/') ? '' : apiPath`/api/v1/tenants/${await this.tenant()}/`) + target,
    );
    for (const [key, values] of Object.entries(query)) {
      for (const value of [values ?? []].flat()) url.searchParams.append(key, String(value));
    }
    const text = body && JSON.stringify(body);
    const zipped = text && text.length >= GZIP_FROM_BYTES ? gzipSync(text) : undefined;
    const init: RequestInit = {
      method,
      body: zipped ?? text,
      headers: {
        authorization: `Bearer ${token}`,
        ...(text && { 'content-type': 'application/json' }),
        ...(zipped && { 'content-encoding': 'gzip' }),
      },
      redirect: 'manual',
    };
    for (let tries = 1; ; tries++) {
      const answer = await (await fetchFor(url))(url, init).catch((error: unknown) => this.throwUnreachable(error));
      if (answer.ok) return answer;
      const failure = await this.errorOf(answer);
      const wait = Number(answer.headers.get('retry-after'));
      if (answer.status !== 429 || !(wait > 0 && wait <= 60) || tries === RATE_LIMIT_TRIES) throw failure;
      await sleep(wait * 1000);
    }
  }

  private async findTenant(): Promise<string> {
    if (this.connection.tenant) return this.connection.tenant;
    const names = (await this.get<Me>('/api/v1/me')).memberships.map(({ tenant }) => tenant);
    if (names[0] && names.length === 1) return names[0];
    if (names.length === 0)
      throw new CommandError(
        'This token enters no tenant. The instance administrator can run "gatehouse tenants create NAME".',
      );
    throw new CommandError(`Choose a tenant with --tenant or GATEHOUSE_TENANT: ${names.slice(0, 20).join(', ')}.`);
  }

  private async errorOf(answer: Response): Promise<CommandError> {
    const problem = (await answer.json().catch(() => undefined)) as Partial<ProblemDetails> | null | undefined;
    if (typeof problem?.detail !== 'string') return this.notAHubError(answer);
    const { status } = answer;
    const { detail, code, requestId, problems } = problem;
    const message = status === 500 ? `${detail} (${requestId})` : detail;
    return new CommandError(message, exitCodeOf(status, problems), { status, code, requestId, problems });
  }

  private notAHubError({ status, headers }: Response): CommandError {
    const location = headers.get('location');
    const what = location ? `a redirect to ${location}, which is not followed` : `${status}, and not as Gatehouse does`;
    return new CommandError(`${this.connection.url} answered ${what}.`, EXIT.unreachable, { status });
  }

  private throwUnreachable(error: unknown): never {
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new CommandError(`Cannot reach ${this.connection.url}: ${message || code}.`, EXIT.unreachable);
  }
}

function exitCodeOf(status: number, problems: unknown[] = []): ExitCode {
  if (status === 401 || status === 403) return EXIT.notAllowed;
  if (status === 429 || status >= 500) return EXIT.unreachable;
  return problems.length > 0 ? EXIT.no : EXIT.error;
}
