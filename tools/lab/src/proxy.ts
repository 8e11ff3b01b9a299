import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import type { Lab } from './lab.js';

export interface SeenRequest {
  method: string;
  url: string;
}

/** Answer with a status, never answer, or pass the request on and lose its answer. */
export type Fault = { status: number; headers?: Record<string, string> } | 'hang' | 'lose-answer';

export interface FaultProxy {
  /** The URL to use in place of the API server's. Its certificate is valid under the lab's CA. */
  server: string;
  requests: SeenRequest[];
  /** Called for each request. If it returns undefined, the request is forwarded unchanged. */
  fault?: (request: SeenRequest) => Fault | undefined;
  /** Breaks every open connection, watches included. */
  cut(): void;
  stop(): Promise<void>;
}

/** Starts a proxy in front of a lab's API server, which records requests and injects faults. */
export async function startFaultProxy(lab: Lab): Promise<FaultProxy> {
  const [cert, key] = ['tls.crt', 'tls.key'].map((file) => readFileSync(join(lab.folder, file)));
  const listener = createServer({ cert, key }, (request, response) => {
    const { method = 'GET', url = '/', headers } = request;
    proxy.requests.push({ method, url });
    const fault = proxy.fault?.({ method, url });
    if (fault === 'hang') return;
    if (typeof fault === 'object') {
      response.writeHead(fault.status, { 'content-type': 'application/json', ...fault.headers });
      response.end(JSON.stringify({ kind: 'Status', code: fault.status, message: `injected ${fault.status}` }));
      return;
    }
    const upstream = forward(lab.api.server, { method, path: url, headers, ca: lab.api.ca }, (answer) => {
      if (fault === 'lose-answer') return void response.destroy();
      response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      pipeline(answer, response, () => {});
    });
    upstream.on('error', () => response.destroy());
    response.on('close', () => response.writableFinished || upstream.destroy());
    request.pipe(upstream);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const proxy: FaultProxy = {
    server: `https://127.0.0.1:${(listener.address() as AddressInfo).port}`,
    requests: [],
    cut: () => listener.closeAllConnections(),
    async stop() {
      listener.close().closeAllConnections();
      await once(listener, 'close');
    },
  };
  return proxy;
}
