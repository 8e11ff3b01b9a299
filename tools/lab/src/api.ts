import type { KubeObject } from '@gatehouse/manifests';
import { labProgram } from './programs.js';
import { execFile } from 'node:child_process';
import { Agent, request } from 'undici';

export interface ApiResponse<T = Record<string, unknown>> {
  status: number;
  body: T;
}

/** A client for a lab's API server, with administrator rights. */
export class LabApi {
  private readonly dispatcher: Agent;

  constructor(
    readonly server: string,
    /** The CA certificate of the API server and of Gatekeeper, as PEM. */
    readonly ca: string,
    readonly token: string,
    readonly kubeconfigPath: string,
  ) {
    this.dispatcher = new Agent({ connect: { ca } });
  }

  /** Sends a request, and resolves for any status. `path` may be a whole URL. A PATCH is a merge patch. */
  async request<T = Record<string, unknown>>(method: string, path: string, body?: unknown): Promise<ApiResponse<T>> {
    const response = await request(new URL(path, this.server), {
      method,
      dispatcher: this.dispatcher,
      body: body === undefined ? undefined : JSON.stringify(body),
      headers: {
        authorization: `Bearer ${this.token}`,
        'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
      },
    });
    const text = await response.body.text();
    const isJson = String(response.headers['content-type']).includes('json') || text.startsWith('{');
    return { status: response.statusCode, body: isJson ? JSON.parse(text) : text };
  }

  /** Resolves with standard output; rejects with standard error. */
  async kubectl(args: string[], input = ''): Promise<string> {
    const program = await labProgram('kubectl');
    const flags = [`--kubeconfig=${this.kubeconfigPath}`, `--cache-dir=${this.kubeconfigPath}.cache`];
    return new Promise((resolve, reject) => {
      const child = execFile(program, [...flags, ...args], { maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
        error ? reject(new Error(`kubectl ${args.join(' ')}: ${stderr || error.message}`)) : resolve(stdout),
      );
      child.stdin?.on('error', () => {}).end(input);
    });
  }

  /** Server-side apply, of objects or a YAML stream. */
  async apply(objects: KubeObject[] | string): Promise<void> {
    const input =
      typeof objects === 'string' ? objects : JSON.stringify({ apiVersion: 'v1', kind: 'List', items: objects });
    await this.kubectl(['apply', '--server-side', '--force-conflicts', '-f', '-'], input);
  }

  /** A self-contained kubeconfig: the administrator's, unless given another token or address. */
  kubeconfig({ token = this.token, server = this.server }: { token?: string; server?: string } = {}): string {
    const cluster = { server, 'certificate-authority-data': Buffer.from(this.ca).toString('base64') };
    const config = {
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'lab', cluster }],
      users: [{ name: 'lab', user: { token } }],
      contexts: [{ name: 'lab', context: { cluster: 'lab', user: 'lab' } }],
      'current-context': 'lab',
    };
    return JSON.stringify(config, undefined, 2);
  }

  async close(): Promise<void> {
    await this.dispatcher.destroy();
  }
}
