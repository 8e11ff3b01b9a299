import { HttpProxyAgent, HttpsProxyAgent } from 'hpagent';
import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import type { LookupFunction } from 'node:net';

/** Decides which addresses may be connected to. Both members refuse an address by failing. */
export interface AddressGuard {
  lookup: LookupFunction;
  /** Called with every host, without brackets. It must check IP literals, which never reach `lookup`. */
  checkHost(host: string): void;
}

export interface HttpRequest extends RequestOptions {
  /** Appended to the path of the base address. */
  path: string;
  body?: string | Buffer;
  /** The idle timeout, in milliseconds. */
  timeout: number;
  signal: AbortSignal;
}

/** A guard sees only direct connections, so it is never given together with a proxy. */
type ConnectionOptions = { guard?: AddressGuard; proxyUrl?: never } | { guard?: never; proxyUrl?: string };

/** Requests to one server over kept-alive connections. It follows no redirect, and takes no proxy from the environment. */
export class HttpClient {
  private readonly base: URL;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly guard?: AddressGuard;

  constructor(address: string, { guard, proxyUrl }: ConnectionOptions) {
    this.guard = guard;
    this.base = new URL(address);
    this.transport = this.base.protocol === 'http:' ? http : https;
    const pooling = { keepAlive: true, keepAliveMsecs: 20_000, maxFreeSockets: 2 };
    const Tunnel = this.transport === http ? HttpProxyAgent : HttpsProxyAgent;
    this.agent = proxyUrl ? new Tunnel({ ...pooling, proxy: proxyUrl }) : new this.transport.Agent(pooling);
  }

  /** Resolves once the response headers arrive. The caller must read or destroy the body. */
  send({ path, body, signal, ...options }: HttpRequest): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const hostname = this.base.hostname.replace(/^\[|\]$/g, '');
      this.guard?.checkHost(hostname);
      const request = this.transport.request({
        ...options,
        // Node sets no Content-Length on a DELETE by itself.
        headers: { ...options.headers, ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }) },
        hostname,
        port: this.base.port,
        path: this.base.pathname.replace(/\/+$/, '') + path,
        agent: this.agent,
        lookup: this.guard?.lookup,
      });
      let response: IncomingMessage | undefined;
      const fail = (error: Error): void => {
        (response ?? request).destroy(error);
        // A request that is still waiting for its proxy tunnel emits no error when it is destroyed.
        reject(error);
      };
      const abort = (): void => fail(new Error('stopped'));
      signal.addEventListener('abort', abort);
      request
        .on('close', () => signal.removeEventListener('abort', abort))
        .on('timeout', () => fail(new Error(`no answer within ${options.timeout / 1000} s`)))
        .on('error', reject)
        // The reader of the body gets any error. The empty listener only prevents an uncaught exception.
        .on('response', (head) => resolve((response = head.on('error', () => {}))))
        .end(body);
    });
  }

  close(): void {
    this.agent.destroy();
  }
}

/** Rejects if the body is cut short or longer than `limit` bytes. */
export async function readBody(body: AsyncIterable<Buffer>, limit: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    if ((size += chunk.length) > limit) throw new OversizedError(limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

export async function* readLines(body: IncomingMessage, limit: number): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of body.setEncoding('utf8') as AsyncIterable<string>) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > limit) throw new OversizedError(limit);
    yield* lines.filter(Boolean);
  }
}

export class OversizedError extends Error {
  constructor(limit: number) {
    super(`an answer is larger than ${limit / 2 ** 20} MB`);
  }
}
