import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SignJWT, exportJWK, generateKeyPair } from 'jose';
// @ts-expect-error The package ships no types.
import Provider from 'oidc-provider';
import { Browser } from './browser.fixture.js';

export const CLIENT = { id: '12-gatehouse.apps.example', secret: 'the secret of the tests' };

/** A real OIDC provider on loopback. It answers 503 until `serve` has told it where the hub is. */
export async function startProvider() {
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const key = { ...(await exportJWK(privateKey)), kid: 'one' };
  const accounts = new Map<string, object>();
  let handle = (_request: any, response: any): unknown => response.writeHead(503).end();
  /** The Authorization header of each request to the token endpoint. */
  const tokenRequests: (string | undefined)[] = [];
  /** `refuses` may answer a request with a status of its own, as some providers would. */
  const quirks = { refuses: (_request: any): number | undefined => undefined };
  const server = createServer((request, response) => {
    if (request.url === '/token') tokenRequests.push(request.headers.authorization);
    const status = quirks.refuses(request);
    return status ? response.writeHead(status).end() : handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const client = { client_id: CLIENT.id, client_secret: CLIENT.secret };

  function serve(hubUrl: string, configuration = {}) {
    const provider = new Provider(issuer, {
      clients: [{ ...client, redirect_uris: [`${hubUrl}/api/v1/auth/oidc/callback`] }],
      jwks: { keys: [key] },
      cookies: { keys: ['the cookie key of the tests'] },
      pkce: { required: () => true },
      claims: { email: ['email', 'email_verified'], profile: ['groups'] },
      features: { devInteractions: { enabled: false } },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_context: unknown, sub: string) => ({
        accountId: sub,
        claims: () => ({ sub, ...accounts.get(sub) }),
      }),
      ...configuration,
    });
    const protocol = provider.callback();
    // Stands for the login form: whoever the browser's header names has typed their password.
    handle = async (request, response) => {
      if (!request.url.startsWith('/interaction/')) return protocol(request, response);
      const accountId = request.headers['x-account'];
      if (!accounts.has(accountId)) return provider.interactionFinished(request, response, { error: 'access_denied' });
      const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
      grant.addOIDCScope('openid profile email');
      const consent = { grantId: await grant.save() };
      return provider.interactionFinished(request, response, { login: { accountId }, consent });
    };
  }

  /** Goes to the provider and through it, and returns the address that it sends the browser back to. */
  async function authorize(browser: Browser, account: string, returnTo = '/') {
    const start = await browser.send('GET', `/api/v1/auth/oidc/login?${new URLSearchParams({ returnTo })}`);
    const atProvider = new Browser(issuer);
    let location = start.headers.get('location')!;
    while (!location.startsWith(browser.url)) {
      const { headers, body } = await atProvider.send('GET', location, undefined, { 'x-account': account });
      if (!headers.has('location')) throw new Error(`The provider stopped at ${location}: ${body}`);
      location = headers.get('location')!;
    }
    return location;
  }

  /** A JWT as the provider would sign it. */
  function jwt(claims: object, signingKey = privateKey) {
    const now = Math.floor(Date.now() / 1000);
    const payload = { iss: issuer, aud: CLIENT.id, iat: now, exp: now + 600, ...claims };
    return new SignJWT(payload).setProtectedHeader({ alg: 'RS256', kid: key.kid }).sign(signingKey);
  }

  const stop = () => server.close().closeAllConnections();
  return { issuer, accounts, quirks, tokenRequests, serve, authorize, jwt, stop };
}
