import { UnsecuredJWT, generateKeyPair } from 'jose';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { IdentityService } from '@gatehouse/identity';
import { eventually, example, startHub, type Hub, type Tenant } from '@gatehouse/testing';
import { Browser } from './browser.fixture.js';
import { CLIENT, startProvider } from './oidc-provider.fixture.js';

let provider: Awaited<ReturnType<typeof startProvider>>;
let hub: Hub;
let t: Tenant;
let whileDown: number[];

const now = () => Math.floor(Date.now() / 1000);
const claimsOf = (sub: string, groups?: string[], more = {}) => ({ sub, email: `${sub}@example.com`, groups, ...more });
const bearer = async (claims: object) => hub.client(await provider.jwt(claims), t.name);
const statusOf = async (token?: string) => (await hub.client(token, t.name).request('get', 'members')).status;
const eventsOf = async (member: string) =>
  (await t.viewer.get(`events?subjects=member/${member}`)).items.map(({ type }: any) => type).reverse();

async function back(browser: Browser, callback: string) {
  const location = (await browser.send('GET', callback)).headers.get('location')!;
  return { browser, location, error: new URL(location, hub.url).searchParams.get('signInError') };
}

async function signIn(sub: string, groups?: string[], more = {}) {
  provider.accounts.set(sub, claimsOf(sub, groups, more));
  const browser = new Browser(hub.url);
  return back(browser, await provider.authorize(browser, sub, '/t/acme/changes?states=IN_REVIEW'));
}

const inTenant = (browser: Browser, method: string, path: string, body?: object) =>
  browser.send(method, `/api/v1/tenants/${t.name}/${path}`, body);

beforeAll(async () => {
  provider = await startProvider();
  hub = await startHub({
    env: {
      GATEHOUSE_OIDC_ISSUER: provider.issuer,
      GATEHOUSE_OIDC_CLIENT_ID: CLIENT.id,
      GATEHOUSE_OIDC_CLIENT_SECRET: CLIENT.secret,
    },
  });
  t = await hub.createTenant();
  whileDown = [await statusOf(await provider.jwt(claimsOf('early', []))), await statusOf(t.viewer.token)];
  provider.serve(hub.url);
  await t.admin.put('group-roles/staff', { role: 'viewer' });
  await t.admin.put(`group-roles/${encodeURIComponent('/platform/leads')}`, { role: 'approver' });
});

afterAll(async () => {
  await hub.stop();
  provider.stop();
});

it('starts and takes its own tokens while the provider is down', () => expect(whileDown).toEqual([503, 200]));

describe('the code flow', () => {
  it("makes a member with the highest role of the person's groups, and returns to the page", async () => {
    const { browser, location } = await signIn('ada', ['staff', '/platform/leads', 'unmapped']);
    expect(location).toBe('/t/acme/changes?states=IN_REVIEW');
    expect([...browser.cookies.keys()]).toEqual(['gatehouse_session']);
    expect((await browser.me()).body).toEqual({
      name: 'ada@example.com',
      instanceAdmin: false,
      memberships: [{ tenant: t.name, member: 'ada@example.com', role: 'approver', kind: 'person' }],
    });
    expect((await t.admin.get('identities')).items).toMatchObject([
      { subject: 'ada', state: 'BY_GROUP', groups: ['staff', '/platform/leads'] },
    ]);
  });

  it('takes a code only once, and only in the browser that asked for it', async () => {
    provider.accounts.set('bo', claimsOf('bo', ['staff']));
    const [browser, other] = [new Browser(hub.url), new Browser(hub.url)];
    const callback = await provider.authorize(browser, 'bo');
    expect((await back(other, callback)).error).toContain('did not start at');
    await provider.authorize(other, 'bo');
    expect((await back(other, callback)).error).toContain('could not be verified');
    other.cookies.set('gatehouse_handshake', browser.cookies.get('gatehouse_handshake')!);
    expect((await back(browser, `${callback}&session_state=extra`)).error).toBeNull();
    expect((await back(other, callback)).error).toBe('The provider refused the sign-in (invalid_grant).');
    expect((await other.me()).status).toBe(401);
  });

  it('says why someone is not let in', async () => {
    const browser = new Browser(hub.url);
    expect((await back(browser, await provider.authorize(browser, 'nobody'))).error).toContain('(access_denied)');
    expect((await signIn('cy', ['unmapped'])).error).toMatch(/none of your groups has a role.*subject, cy\.$/);
    const unverified = await signIn('di', ['staff'], { email_verified: false });
    expect(unverified.error).toContain('has not verified the email address');
    expect(unverified.browser.cookies.size).toBe(0);
  });
});

describe('a bearer JWT', () => {
  it('acts in the tenants that give its groups a role, and in no other', async () => {
    await hub.admin.post('/api/v1/tenants', { name: 'other' });
    const client = await bearer(claimsOf('ed', ['staff']));
    expect(await client.get('members/ed@example.com')).toMatchObject({ role: 'viewer' });
    expect((await client.request('post', 'policy-sets', { name: 'x' })).status).toBe(403);
    expect((await client.request('get', '/api/v1/tenants/other')).status).toBe(404);
  });

  it('is refused unless the provider signed it, for us, and it still holds', async () => {
    const claims = claimsOf('flo', ['staff']);
    const tokens = [
      await provider.jwt({ ...claims, aud: 'another-application' }),
      await provider.jwt({ ...claims, iss: 'https://id.example' }),
      await provider.jwt({ ...claims, exp: now() - 60 }),
      await provider.jwt({ ...claims, exp: undefined }),
      await provider.jwt({ ...claims, sub: 'a\0b' }),
      await provider.jwt(claims, (await generateKeyPair('RS256')).privateKey),
      new UnsecuredJWT({ ...claims, iss: provider.issuer, aud: CLIENT.id, iat: now(), exp: now() + 60 }).encode(),
      'eyJ0.e30.x',
    ];
    expect(await Promise.all(tokens.map(statusOf))).toEqual(tokens.map(() => 401));
    expect(await eventsOf('flo@example.com')).toEqual([]);
  });

  it('cannot mint itself a token that outlasts it', async () => {
    const exp = now() + 300;
    const client = await bearer(claimsOf('fay', ['staff'], { exp }));
    const { expiresAt } = await client.post('members/fay@example.com/tokens', { name: 'lasting' });
    expect(Date.parse(expiresAt)).toBe(exp * 1000);
  });

  it('makes one member when its first requests race', async () => {
    const token = await provider.jwt(claimsOf('gus', ['staff']));
    expect(await Promise.all([token, token, token, token].map(statusOf))).toEqual([200, 200, 200, 200]);
    expect(await eventsOf('gus@example.com')).toEqual(['member.added']);
  });

  it('without a groups claim neither uses nor ends what groups gave', async () => {
    const { browser } = await signIn('hal', ['staff']);
    expect(await statusOf(await provider.jwt(claimsOf('hal', undefined, { iat: now() + 5 })))).toBe(404);
    expect((await inTenant(browser, 'GET', 'members')).status).toBe(200);
  });
});

describe('leaving a group', () => {
  async function withToken(sub: string, groups: string[]) {
    const { browser } = await signIn(sub, groups);
    const { body } = await inTenant(browser, 'POST', `members/${sub}@example.com/tokens`, { name: 'laptop' });
    expect(await statusOf(body.token)).toBe(200);
    return { browser, token: body.token as string };
  }

  it('lowers the role, then ends member, tokens and subscriptions, and an older JWT brings nothing back', async () => {
    const older = await provider.jwt(claimsOf('ivy', ['/platform/leads'], { iat: now() - 60 }));
    const { browser, token } = await withToken('ivy', ['staff', '/platform/leads']);
    const { seen, ended } = browser.followEvents(t.name);
    await eventually(() => expect(seen).not.toEqual([]));
    await signIn('ivy', ['staff']);
    expect((await hub.client(token).get('/api/v1/me')).memberships[0].role).toBe('viewer');
    await signIn('ivy');
    await ended;
    expect([await statusOf(token), await statusOf(older)]).toEqual([401, 404]);
    const steps = ['member.added', 'token.minted', 'member.role-changed', 'member.removed'];
    expect(await eventsOf('ivy@example.com')).toEqual(steps);
  });

  it('is assumed of someone whom the provider has not vouched for in two weeks', async () => {
    const [gone, away] = [await withToken('jo', ['staff']), await withToken('kim', ['staff'])];
    const backdate = `UPDATE identities SET verified_at = now() - make_interval(days => $2) WHERE name = $1`;
    await hub.sql(backdate, ['jo@example.com', 15]);
    await hub.sql(backdate, ['kim@example.com', 13]);
    await hub.api.get(IdentityService).expireGroups();
    expect([await statusOf(gone.token), await statusOf(away.token)]).toEqual([401, 200]);
  });

  it("follows at once when an admin, and only an admin, takes the group's role away", async () => {
    await t.admin.put('group-roles/interns', { role: 'author' });
    const { token } = await withToken('lu', ['interns']);
    expect((await t.approver.request('delete', 'group-roles/interns')).status).toBe(403);
    expect((await t.approver.request('put', 'group-roles/interns', { role: 'admin' })).status).toBe(403);
    await t.admin.delete('group-roles/interns');
    expect(await statusOf(token)).toBe(401);
    expect((await t.viewer.get('events?subjects=group/interns')).items).toMatchObject([
      { type: 'group-role.removed', actor: 'admin', data: { from: 'author' } },
      { type: 'group-role.set', actor: 'admin', data: { to: 'author' } },
    ]);
  });

  it('cannot be done by the last admin to themselves', async () => {
    await hub.admin.post('/api/v1/tenants', { name: 'solo' });
    await hub.admin.put('/api/v1/tenants/solo/group-roles/owners', { role: 'admin' });
    const owner = hub.client(await provider.jwt(claimsOf('max', ['owners'])), 'solo');
    expect((await owner.request('delete', 'group-roles/owners')).status).toBe(409);
    expect((await owner.get('identities')).items).toMatchObject([{ subject: 'max', state: 'BY_GROUP' }]);
  });
});

describe('names', () => {
  it('never take over a local member, until an admin links the two', async () => {
    await t.member('Ned@example.com', 'admin');
    expect((await signIn('ned', ['staff'])).error).toContain('belongs to another member');
    const { items } = await t.admin.get('identities');
    expect(items.find(({ subject }: any) => subject === 'ned')).toMatchObject({ state: 'KEPT_OUT', member: null });
    expect((await t.approver.request('put', 'members/Ned@example.com/identity', { subject: 'ned' })).status).toBe(403);
    await t.admin.put('members/Ned@example.com/identity', { subject: 'ned' });
    const { browser } = await signIn('ned', []);
    expect((await browser.me()).body.memberships).toMatchObject([{ member: 'Ned@example.com', role: 'admin' }]);
    await t.admin.delete('members/Ned@example.com/identity');
    expect((await browser.me()).body.memberships).toEqual([]);
  });

  it('stay with their first holder, through a rename and after they have left', async () => {
    await signIn('oz', ['staff']);
    await signIn('oz', []);
    expect((await signIn('another-oz', ['staff'], { email: 'oz@example.com' })).error).toContain('another member');
    const { browser } = await signIn('oz', ['staff'], { email: 'renamed@example.com' });
    expect((await browser.me()).body.memberships[0].member).toBe('oz@example.com');
  });

  it('are not needed by a workload that is linked to a service account', async () => {
    const subject = 'repo:acme/policies:ref:refs/heads/main';
    await t.member('ci', 'author', 'service-account');
    await t.admin.put('members/ci/identity', { subject });
    expect((await t.admin.request('put', 'members/viewer/identity', { subject })).status).toBe(409);
    const { memberships } = await (await bearer({ sub: subject })).get('/api/v1/me');
    expect(memberships).toMatchObject([{ member: 'ci', role: 'author', kind: 'service-account' }]);
  });
});

describe('approval', () => {
  async function proposedBy(author: Tenant['author'], policySet: string) {
    const version = await t.upload(policySet, example('quickstart/policies.yaml'));
    const { number } = await author.post('changes', {
      title: 'Mine',
      policySet,
      version,
      selector: { matchLabels: { policySet } },
    });
    await t.reaches(number, 'IN_REVIEW');
    return `changes/${number}/approvals`;
  }

  it('of their own change is refused to a person whichever way they came in', async () => {
    const { browser } = await signIn('pat', ['/platform/leads']);
    const { body } = await inTenant(browser, 'POST', 'members/pat@example.com/tokens', { name: 'laptop' });
    const withJwt = await bearer(claimsOf('pat', ['/platform/leads']));
    const approvals = await proposedBy(withJwt, 'own');
    expect((await inTenant(browser, 'POST', approvals, {})).status).toBe(403);
    expect((await hub.client(body.token, t.name).request('post', approvals, {})).status).toBe(403);
    const { approvals: given } = await (await bearer(claimsOf('quin', ['/platform/leads']))).post(approvals, {});
    expect(given).toMatchObject([{ member: 'quin@example.com', viaAuthorsToken: false }]);
  });

  it('is marked when the author linked the identity that gives it', async () => {
    const approvals = await proposedBy(t.admin, 'linked');
    await t.admin.put('members/approver/identity', { subject: 'the-admins-own-account' });
    const change = await (await bearer({ sub: 'the-admins-own-account' })).post(approvals, {});
    expect(change.approvals).toMatchObject([{ member: 'approver', viaAuthorsToken: true }]);
  });
});
