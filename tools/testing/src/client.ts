import { createClient } from 'graphql-ws';
import supertest from 'supertest';
import WebSocket from 'ws';

export const ADMIN_TOKEN = 'the-admin-token-of-the-tests';

export type Verb = 'get' | 'post' | 'put' | 'patch' | 'delete';

/** Calls a hub with one token. A path that does not start with "/" is below the tenant. */
export class Client {
  constructor(
    readonly url: string,
    readonly token: string | undefined,
    readonly tenant = '',
    readonly name = '',
  ) {}

  /** The supertest request, for looking at a refusal. A string or a Buffer is sent as YAML. */
  request(verb: Verb, path: string, body?: unknown) {
    const request = supertest(this.url)[verb](path.startsWith('/') ? path : `/api/v1/tenants/${this.tenant}/${path}`);
    if (this.token) request.auth(this.token, { type: 'bearer' });
    if (typeof body === 'string' || Buffer.isBuffer(body)) request.type('application/yaml');
    return body === undefined ? request : request.send(body as object);
  }

  /** The body of the answer; throws unless it succeeded. */
  async call(verb: Verb, path: string, body?: unknown): Promise<any> {
    const answer = await this.request(verb, path, body);
    if (answer.status >= 300) throw new Error(`${verb.toUpperCase()} ${path}: ${answer.status} ${answer.text}`);
    return answer.type === 'application/json' ? answer.body : (answer.text ?? String(answer.body));
  }

  get = (path: string) => this.call('get', path);
  post = (path: string, body?: unknown) => this.call('post', path, body);
  put = (path: string, body?: unknown) => this.call('put', path, body);
  patch = (path: string, body?: unknown) => this.call('patch', path, body);
  delete = (path: string) => this.call('delete', path);

  /** The data of a GraphQL answer; throws if it has errors. */
  async graphql(query: string, variables?: object): Promise<any> {
    const { body } = await this.request('post', '/graphql', { query, variables });
    if (!body.data || body.errors) throw new Error(JSON.stringify(body.errors ?? body));
    return body.data;
  }

  /** Collects what a subscription delivers in `seen`. `ended` settles when the server ends it, with any error. */
  subscribe(query: string, variables?: Record<string, unknown>) {
    const socket = createClient({
      url: `${this.url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: { authorization: this.token && `Bearer ${this.token}` },
      retryAttempts: 0,
    });
    const seen: any[] = [];
    const ended = new Promise<any>((resolve) => {
      socket.subscribe(
        { query, variables },
        {
          next: ({ data, errors }) => (errors ? resolve(errors) : seen.push(data)),
          error: resolve,
          complete: () => resolve(undefined),
        },
      );
    });
    return { seen, ended, close: () => socket.dispose() };
  }
}
