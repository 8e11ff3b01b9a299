import { readFile } from 'node:fs/promises';
import { isIPv4 } from 'node:net';

export interface AgentSettings {
  hubUrl: string;
  /** The proxy for requests to the hub. The API server is always reached directly. */
  proxyUrl?: string;
  /** Returns the cluster's token. A token file is read at each call, so a rotated Secret needs no restart. */
  token(): Promise<string>;
  /** The Pod's service account. Absent outside a Pod, or when KUBECONFIG is set. */
  serviceAccount?: { host: string; port: string; folder: string };
}

export function readSettings(env: NodeJS.ProcessEnv): AgentSettings {
  const { GATEHOUSE_TOKEN: token, GATEHOUSE_TOKEN_FILE: tokenFile, KUBERNETES_SERVICE_HOST: host } = env;
  const hubUrl = checkHubUrl(env.GATEHOUSE_URL?.trim(), env.GATEHOUSE_ALLOW_HTTP === 'true');
  if (!token === !tokenFile)
    throw new Error("Set one of GATEHOUSE_TOKEN and GATEHOUSE_TOKEN_FILE to the cluster's token");
  const proxyUrl = env.GATEHOUSE_PROXY_URL?.trim() || undefined;
  if (proxyUrl && !webAddress(proxyUrl)) throw new Error('GATEHOUSE_PROXY_URL must start with http:// or https://');
  const port = env.KUBERNETES_SERVICE_PORT || '443';
  const folder = env.GATEHOUSE_SERVICE_ACCOUNT_DIR || '/var/run/secrets/kubernetes.io/serviceaccount';
  return {
    hubUrl,
    proxyUrl,
    token: async () => (tokenFile ? await readFile(tokenFile, 'utf8') : String(token)).trim(),
    serviceAccount: host && !env.KUBECONFIG ? { host, port, folder } : undefined,
  };
}

function webAddress(address = ''): URL | undefined {
  return /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
}

function checkHubUrl(address: string | undefined, allowHttp: boolean): string {
  const url = webAddress(address);
  if (!url) {
    throw new Error("Set GATEHOUSE_URL to the hub's address, such as https://gatehouse.example.com");
  }
  const { hostname } = url;
  const loopback = ['localhost', '[::1]'].includes(hostname) || (isIPv4(hostname) && hostname.startsWith('127.'));
  if (url.protocol === 'http:' && !loopback && !allowHttp) {
    throw new Error(
      'GATEHOUSE_URL is plain HTTP, where anyone on the path could set policies. Use https://, or set GATEHOUSE_ALLOW_HTTP=true',
    );
  }
  return url.href;
}
