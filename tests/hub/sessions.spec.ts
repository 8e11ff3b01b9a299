import { beforeAll, describe, expect, it } from 'vitest';
import { sha256 } from '@gatehouse/config';
import { ADMIN_TOKEN, eventually, type Hub, sharedHub, type Tenant } from '@gatehouse/testing';
import { Browser } from './browser.fixture.js';

const ELSEWHERE = 'https://elsewhere.example';
let hub: Hub;
let t: Tenant;

beforeAll(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
});

async function signedIn(token?: string) {
  const browser = new Browser(hub.url);
  expect((await browser.signIn(token)).status).toBe(204);
  return browser;
}

async function following(browser: Browser) {
  const subscription = browser.followEvents(t.name);
  await eventually(() => expect(subscription.seen[0]).toEqual({ eventAppended: { type: 'tenant.created' } }));
  return subscription;
}

describe('a session', () => {
  it('signs in REST and GraphQL with a cookie that is not the token and is stored only as a hash', async () => {
    const browser = new Browser(hub.url);
    const { headers } = await browser.signIn(t.author.token);
    expect(headers.get('set-cookie')).toMatch(
      /^gatehouse_session=ghc_[\w-]{43}; Path=\/; Max-Age=43200; HttpOnly; SameSite=Lax$/,
    );
    expect((await browser.me()).body.memberships).toMatchObject([{ tenant: t.name, member: 'author' }]);
    const answer = await browser.send('POST', '/graphql', { query: '{ me { name } }' });
    expect(answer.body.data).toEqual({ me: { name: 'author' } });
    const secret = browser.cookies.get('gatehouse_session')!;
    const rows = await hub.sql('SELECT * FROM sessions WHERE hash = $1', [sha256(secret)]);
    expect(rows).toHaveLength(1);
    expect(JSON.stringify(rows)).not.toMatch(/gh[cm]_/);
  });

  it("is refused to an unknown token and to an agent's", async () => {
    const { token } = await t.admin.post('clusters', { name: 'with-agent' });
    for (const refused of ['ghm_unknown', token]) {
      const browser = new Browser(hub.url);
      expect((await browser.signIn(refused)).status).toBe(401);
      expect(browser.cookies.size).toBe(0);
    }
  });

  it('gives way to an Authorization header, also a wrong one', async () => {
    const browser = await signedIn(t.author.token);
    const as = (token?: string) => browser.send('GET', '/api/v1/me', undefined, { authorization: `Bearer ${token}` });
    expect((await as(t.viewer.token)).body.name).toBe('viewer');
    expect((await as('wrong')).status).toBe(401);
  });

  it('ends with its token, and its subscriptions with it', async () => {
    const { id, token } = await t.viewer.post('members/viewer/tokens', { name: 'browser' });
    const browser = await signedIn(token);
    const { ended } = await following(browser);
    const isSignedIn = async () => (await browser.send('GET', '/api/v1/auth/methods')).body.signedIn;
    expect(await isSignedIn()).toBe(true);
    await t.viewer.delete(`members/viewer/tokens/${id}`);
    await ended;
    expect(await isSignedIn()).toBe(false);
    expect(await browser.me()).toMatchObject({ status: 401, body: { detail: 'This token was revoked.' } });
    expect((await browser.send('DELETE', '/api/v1/auth/session')).status).toBe(204);
  });

  it('ends when its time is up, and its subscriptions with it', async () => {
    const browser = await signedIn(t.viewer.token);
    const hash = sha256(browser.cookies.get('gatehouse_session')!);
    await hub.sql(`UPDATE sessions SET expires_at = now() + interval '2 seconds' WHERE hash = $1`, [hash]);
    const { ended } = await following(browser);
    await ended;
    await eventually(async () => expect((await browser.me()).status).toBe(401));
  });

  it.each([
    ['a member', () => t.viewer.token],
    ['the instance administrator', () => ADMIN_TOKEN],
  ])('of %s ends on the server at sign-out, and leaves their other sessions alone', async (_who, token) => {
    const [browser, other] = [await signedIn(token()), await signedIn(token())];
    const { cookie } = browser;
    const { ended } = await following(browser);
    expect((await browser.send('DELETE', '/api/v1/auth/session')).status).toBe(204);
    await ended;
    expect(browser.cookies.size).toBe(0);
    expect((await browser.send('GET', '/api/v1/me', undefined, { cookie })).status).toBe(401);
    expect((await other.me()).status).toBe(200);
  });

  it("passes its token's minters and expiry on to the tokens that it mints", async () => {
    const expiresAt = new Date(Date.now() + 86_400_000).toISOString();
    const { token } = await t.admin.post('members/approver/tokens', { name: 'lent', expiresAt });
    const browser = await signedIn(token);
    const { body } = await browser.send('POST', `/api/v1/tenants/${t.name}/members/approver/tokens`, { name: 'next' });
    expect(body.expiresAt).toBe(expiresAt);
    expect(await hub.sql('SELECT minters FROM tokens WHERE id = $1', [body.id])).toEqual([
      { minters: ['admin', 'instance administrator'] },
    ]);
  });
});

describe.each([ELSEWHERE, 'null', null])('a request with the origin %s', (origin) => {
  it('cannot write, sign out or subscribe with the cookie', async () => {
    const browser = await signedIn(t.author.token);
    const send = (method: string, path: string, body?: object) => browser.send(method, path, body, { origin });
    const query = `mutation { createPolicySet(tenant: "${t.name}", name: "forged") { name } }`;
    expect((await send('POST', `/api/v1/tenants/${t.name}/policy-sets`, { name: 'forged' })).status).toBe(403);
    expect((await send('POST', '/graphql', { query })).body.errors[0].extensions.code).toBe('FORBIDDEN');
    await send('GET', `/graphql?${new URLSearchParams({ query })}`);
    expect((await send('DELETE', '/api/v1/auth/session')).status).toBe(403);
    const { seen, ended } = browser.followEvents(t.name, origin);
    expect(JSON.stringify(await ended)).toContain('only from the console');
    expect(seen).toEqual([]);
    expect((await t.viewer.get('policy-sets')).items).toEqual([]);
    expect((await browser.me()).status).toBe(200);
  });
});

it('lets no other site sign its visitor in', async () => {
  const browser = new Browser(hub.url);
  const answer = await browser.send('POST', '/api/v1/auth/session', { token: t.viewer.token }, { origin: ELSEWHERE });
  expect([answer.status, browser.cookies.size]).toEqual([403, 0]);
});

it('offers no OIDC unless the operator has set a provider', async () => {
  const browser = new Browser(hub.url);
  expect((await browser.send('GET', '/api/v1/auth/methods')).body).toEqual({ oidc: false, signedIn: false });
  const { headers } = await browser.send('GET', '/api/v1/auth/oidc/login');
  expect(headers.get('location')).toMatch(/^\/\?signInError=The\+operator\+has\+set\+no/);
});
