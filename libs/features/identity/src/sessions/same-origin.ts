import type { IncomingHttpHeaders } from 'node:http';

interface Request {
  method: string;
  headers: IncomingHttpHeaders;
}

/** Whether a request may use the session cookie, which browsers also attach to what other sites make them send. */
export function isSameOrigin({ method, headers }: Request, publicUrl: string): boolean {
  const { origin, host, upgrade } = headers;
  // A request without Origin, such as a followed link, may only read. The other site never sees the response.
  if (origin === undefined) return ['GET', 'HEAD'].includes(method) && upgrade === undefined;
  if (headers['sec-fetch-site'] === 'same-origin') return true;
  const own = new URL(publicUrl);
  // The hub may be reached under further names, such as localhost for 127.0.0.1. Each has its own cookie.
  return [own.origin, `https://${host}`, `${own.protocol}//${host}`].includes(origin);
}

/**
 * Returns `returnTo` if it is a path on the hub, and otherwise `/`, so that sign-in never redirects to another site.
 */
export function ownPath(returnTo: string | undefined): string {
  const base = 'http://gatehouse.invalid';
  if (!returnTo?.startsWith('/') || !URL.canParse(returnTo, base)) return '/';
  const { origin, pathname, search, hash } = new URL(returnTo, base);
  return origin === base && !pathname.startsWith('//') ? pathname + search + hash : '/';
}
