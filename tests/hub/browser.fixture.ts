import { createClient } from 'graphql-ws';
import WebSocket from 'ws';

/** A cookie jar that sends requests as a page of the hub would, and follows no redirect by itself. */
export class Browser {
  readonly cookies = new Map<string, string>();

  constructor(readonly url: string) {}

  get cookie() {
    return [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
  }

  /** A header that is null is left out. */
  async send(method: string, path: string, body?: object, extra: Record<string, string | null> = {}) {
    const all = {
      cookie: this.cookie,
      origin: method === 'GET' ? null : this.url,
      'content-type': body ? 'application/json' : null,
      ...extra,
    };
    const headers = Object.entries(all).filter((entry): entry is [string, string] => Boolean(entry[1]));
    const options = { method, headers, body: body && JSON.stringify(body), redirect: 'manual' } as const;
    const answer = await fetch(new URL(path, this.url), options);
    for (const line of answer.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
      if (value) this.cookies.set(name!, value);
      else this.cookies.delete(name!);
    }
    const text = await answer.text();
    const isJson = answer.headers.get('content-type')?.includes('json');
    return { status: answer.status, headers: answer.headers, body: isJson ? JSON.parse(text) : text };
  }

  me = () => this.send('GET', '/api/v1/me');
  signIn = (token?: string) => this.send('POST', '/api/v1/auth/session', { token });

  /** Follows a tenant's log from its start. `ended` settles when the server ends it, with any errors. */
  followEvents(tenant: string, origin: string | null = this.url) {
    const headers = { cookie: this.cookie, ...(origin && { origin }) };
    const socket = createClient({
      url: `${this.url.replace('http', 'ws')}/graphql`,
      webSocketImpl: class extends WebSocket {
        constructor(url: string, protocol: string) {
          super(url, protocol, { headers });
        }
      },
      retryAttempts: 0,
    });
    const seen: unknown[] = [];
    const query = `subscription { eventAppended(tenant: "${tenant}", after: 0) { type } }`;
    const ended = new Promise<any>((resolve) => {
      socket.subscribe(
        { query },
        {
          next: ({ data, errors }) => (errors ? resolve(errors) : seen.push(data)),
          error: resolve,
          complete: () => resolve(undefined),
        },
      );
    });
    return { seen, ended: ended.finally(() => socket.dispose()) };
  }
}
