// Go's net/url. The URL class of JavaScript normalizes hosts, ports and paths, and would give other answers.
import { isIPv6 } from 'node:net';
import { unescape } from 'node:querystring';
import { goQuote } from '@gatehouse/manifests';
import { BuiltMap, fail, lookUp, Scalar, type Value } from '../core/values.js';
import { define, type Overload, scanCost, succeeds } from './overload.js';

interface Parts {
  scheme: string;
  host: string;
  path: string;
  query: string;
}

class Url extends Scalar<string> {
  readonly typeName = 'kubernetes.URL';

  constructor(
    text: string,
    readonly parts: Parts,
  ) {
    super(text);
  }
}

const BAD_ESCAPE = /%(?![0-9a-f]{2})[^]{0,2}/i;

function escapeError(text: string): string | undefined {
  const bad = BAD_ESCAPE.exec(text);
  return bad ? `invalid URL escape ${goQuote(bad[0])}` : undefined;
}

function authorityError(authority: string, scheme: string): string | undefined {
  const at = authority.lastIndexOf('@');
  const host = authority.slice(at + 1);
  if (host.lastIndexOf('[') > 0) return 'invalid IP-literal';
  if (host.startsWith('[') && !host.includes(']')) return "missing ']' in host";
  if (host.startsWith('[') && !isIPv6(unescape(host.slice(1, host.lastIndexOf(']'))))) return 'invalid IP-literal';
  const colon = /^https?$/.test(scheme) ? host.indexOf(':') : host.lastIndexOf(':');
  const port = host.startsWith('[') ? host.slice(host.lastIndexOf(']') + 1) : colon < 0 ? '' : host.slice(colon);
  if (!/^(:\d*)?$/.test(port)) return `invalid port ${goQuote(port)} after host`;
  const asciiEscape = /%(?!25)[0-7][0-9a-f]/i.exec(host);
  if (asciiEscape) return `invalid URL escape ${goQuote(asciiEscape[0])}`;
  const character = /[ #\\^`{|}]/.exec(host);
  if (character) return `invalid character ${goQuote(character[0])} in host name`;
  if (/[^-\w.:~!$&'()*+,;=%@]/.test(authority.slice(0, at + 1))) return 'net/url: invalid userinfo';
  return escapeError(authority);
}

/** ParseRequestURI: the parts, or why there are none. */
export function splitUrl(text: string): Parts | string {
  const refusal = (reason: string): string => `parse ${goQuote(text)}: ${reason}`;
  if (/[^ -~\u0080-\uffff]/.test(text)) return refusal('net/url: invalid control character in URL');
  if (!text) return refusal('empty url');
  if (text.startsWith(':')) return refusal('missing protocol scheme');
  const [, written = '', rest = '', query = ''] = /^(?:([a-z][-+.a-z0-9]*):)?([^?]*)\??([^]*)$/i.exec(text) ?? [];
  const scheme = written.toLowerCase();
  if (!rest.startsWith('/') && text !== '*') {
    return scheme ? { scheme, host: '', path: '', query } : refusal('invalid URI for request');
  }
  const [, authority = '', path = rest] = (scheme && /^\/\/([^/]*)([^]*)$/.exec(rest)) || [];
  const fault = authorityError(authority, scheme) ?? escapeError(path);
  return fault
    ? refusal(fault)
    : { scheme, host: unescape(authority.slice(authority.lastIndexOf('@') + 1)), path, query };
}

function partsOf(text: string): Parts {
  const parts = splitUrl(text);
  return typeof parts === 'string' ? fail(`URL parse error during conversion from string: ${parts}`) : parts;
}

/** The text must pass as a request's URI. It is then read again as a reference, with a fragment and maybe no scheme. */
function parseUrl(text: string): Url {
  partsOf(text);
  const [reference = ''] = text.split('#');
  return new Url(
    text,
    /^\/\/(?!\/)/.test(reference) ? { ...partsOf(`x:${reference}`), scheme: '' } : partsOf(reference),
  );
}

function escapedPath({ parts: { path } }: Url): string {
  if (/^[-\w.~!$&'()*+,;=:@[\]%/]*$/.test(path)) return path;
  return unescape(path).replace(/[^-\w.~$&+,/:;=@]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

function queryOf({ parts }: Url): Value {
  const query = new BuiltMap();
  const pairs = parts.query.split('&').filter((pair) => !pair.includes(';') && !BAD_ESCAPE.test(pair));
  for (const [key, value] of new URLSearchParams(`?${pairs.join('&')}`)) {
    const values = lookUp(query, key);
    if (Array.isArray(values)) values.push(value);
    else query.set(key, [value]);
  }
  return query;
}

export const URLS: Overload[] = [
  define('url(string): url', parseUrl, scanCost),
  define('isURL(string): bool', succeeds(partsOf)),
  define('.getScheme(url): string', (url: Url) => url.parts.scheme),
  define('.getHost(url): string', (url: Url) => url.parts.host),
  define('.getHostname(url): string', (url: Url) => url.parts.host.replace(/:\d*$/, '').replace(/^\[(.*)\]$/, '$1')),
  define('.getPort(url): string', (url: Url) => /:(\d*)$/.exec(url.parts.host)?.[1] ?? ''),
  define('.getEscapedPath(url): string', escapedPath),
  define('.getQuery(url): map<string, list<string>>', queryOf),
];
