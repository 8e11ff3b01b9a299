const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

export function isLoopback(hostname: string): boolean {
  return LOOPBACK.test(hostname);
}

let proxyFetch: typeof fetch | undefined;

/** Node's own `fetch` ignores the proxy settings that CI runners rely on. */
export async function fetchFor({ hostname }: URL): Promise<typeof fetch> {
  const { HTTPS_PROXY, https_proxy, HTTP_PROXY, http_proxy } = process.env;
  if (!(HTTPS_PROXY || https_proxy || HTTP_PROXY || http_proxy) || isLoopback(hostname)) return fetch;
  if (proxyFetch) return proxyFetch;
  const undici = await import('undici');
  undici.setGlobalDispatcher(new undici.EnvHttpProxyAgent());
  return (proxyFetch = undici.fetch as unknown as typeof fetch);
}
