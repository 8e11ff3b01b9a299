import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { checkIssuers } from '@gatehouse/identity';
import { startHub, type Hub, type Tenant } from '@gatehouse/testing';
import { startHttpProxy } from '../../tools/testing/src/http-proxy.js';
import { Browser } from '../hub/browser.fixture.js';
import { CLIENT, startProvider } from '../hub/oidc-provider.fixture.js';

type Provider = Awaited<ReturnType<typeof startProvider>>;
let company: Provider, ci: Provider, cluster: Provider;
let proxy: Awaited<ReturnType<typeof startHttpProxy>>;
let env: Record<string, string>;
let hub: Hub;
let t: Tenant;

const AUDIENCE = 'https://gatehouse.example';

const membersOf = async (issuer: Provider, claims: object) => {
  const token = await issuer.jwt({ aud: issuer === company ? CLIENT.id : AUDIENCE, ...claims });
  const { status, body } = await hub.client(token).request('get', '/api/v1/me');
  return body.memberships?.map(({ member, role }: any) => `${member} ${role}`) ?? status;
};

async function signIn(sub: string, groups?: string[]) {
  company.accounts.set(sub, { email: `${sub}@example.com`, groups });
  const browser = new Browser(hub.url);
  const location = (await browser.send('GET', await company.authorize(browser, sub))).headers.get('location')!;
  return new URL(location, hub.url).searchParams.get('signInError') ?? (await browser.me()).body.memberships[0].member;
}

beforeAll(async () => {
  [company, ci, cluster, proxy] = await Promise.all([
    startProvider(),
    startProvider(),
    startProvider(),
    startHttpProxy(),
  ]);
  env = {
    GATEHOUSE_OIDC_ISSUER: company.issuer,
    GATEHOUSE_OIDC_CLIENT_ID: CLIENT.id,
    GATEHOUSE_OIDC_CLIENT_SECRET: CLIENT.secret,
    GATEHOUSE_OIDC_PROXY_URL: proxy.url,
    GATEHOUSE_OIDC_WORKLOAD_ISSUERS: 'ci, prod-eu',
    GATEHOUSE_OIDC_CI_ISSUER: ci.issuer,
    GATEHOUSE_OIDC_CI_AUDIENCE: AUDIENCE,
    GATEHOUSE_OIDC_CI_GROUPS_CLAIM: 'groups',
    GATEHOUSE_OIDC_CI_PROXY_URL: proxy.url,
    GATEHOUSE_OIDC_PROD_EU_ISSUER: `${cluster.issuer}/`,
    GATEHOUSE_OIDC_PROD_EU_AUDIENCE: AUDIENCE,
  };
  hub = await startHub({ env, worker: false });
  // The ID token carries the claims, so that UserInfo is asked only for someone without groups.
  for (const issuer of [company, ci, cluster]) issuer.serve(hub.url, { conformIdTokenClaims: false });
  t = await hub.createTenant();
  await t.admin.put('group-roles/staff', { role: 'approver' });
});

afterEach(() => void (company.quirks.refuses = () => undefined));

afterAll(async () => {
  await hub.stop();
  for (const issuer of [company, ci, cluster]) issuer.stop();
  await proxy.stop();
});

describe('the sign-in provider', () => {
  it('gets the secret by POST, or else by Basic with the client id as it is written', async () => {
    expect(await signIn('ada', ['staff'])).toBe('ada@example.com');
    expect(company.tokenRequests.splice(0)).toEqual([undefined]);

    company.quirks.refuses = ({ url, headers }) => (url === '/token' && !headers.authorization ? 401 : undefined);
    const basic = `Basic ${btoa('12-gatehouse.apps.example:the+secret+of+the+tests')}`;
    expect([await signIn('ada', ['staff']), await signIn('ada', ['staff'])]).toEqual(Array(2).fill('ada@example.com'));
    expect(company.tokenRequests).toEqual([undefined, basic, basic]);
  });

  it.each([401, 403])('may answer %i at UserInfo, which leaves the ID token', async (status) => {
    await t.member(`linked-${status}`, 'viewer');
    await t.admin.put(`members/linked-${status}/identity`, { subject: `bo-${status}` });
    company.quirks.refuses = ({ url }) => (url === '/me' ? status : undefined);
    expect(await signIn(`bo-${status}`)).toBe(`linked-${status}`);
  });

  it('ends no membership by an outage of UserInfo', async () => {
    await signIn('cy', ['staff']);
    company.quirks.refuses = ({ url }) => (url === '/me' ? 503 : undefined);
    expect(await signIn('cy')).toContain('Try again');
    expect(await t.admin.get('members/cy@example.com')).toMatchObject({ role: 'approver' });
  });
});

describe('a workload issuer', () => {
  it('shares no subject with another issuer', async () => {
    await t.member('pipeline', 'author', 'service-account');
    await t.member('scraper', 'viewer', 'service-account');
    await t.admin.put('members/pipeline/identity', { subject: 'same', issuer: 'ci' });
    await t.admin.put('members/scraper/identity', { subject: 'same', issuer: 'prod-eu' });
    const members = await Promise.all([company, ci, cluster].map((issuer) => membersOf(issuer, { sub: 'same' })));
    expect(members).toEqual([[], ['pipeline author'], ['scraper viewer']]);
    const { items } = await t.admin.get('identities');
    expect(items.filter(({ subject }: any) => subject === 'same')).toMatchObject([
      { issuer: 'ci', member: 'pipeline' },
      { issuer: 'prod-eu', member: 'scraper' },
    ]);
  });

  it("is held to its own keys and audience, whatever a token's iss says", async () => {
    expect([
      await membersOf(cluster, { sub: 'same', iss: ci.issuer }),
      await membersOf(ci, { sub: 'ada', iss: company.issuer, aud: CLIENT.id }),
      await membersOf(ci, { sub: 'same', aud: CLIENT.id }),
    ]).toEqual([401, 401, 401]);
  });

  it('shares no group and no name with another issuer', async () => {
    const claims = { sub: 'repo:acme/policies', email: 'di@example.com', groups: ['staff'] };
    expect(await membersOf(ci, claims)).toEqual([]);
    expect(await hub.sql('SELECT 1 FROM identities WHERE external_id LIKE $1', [`${ci.issuer} %`])).toEqual([]);

    await t.admin.put('group-roles/staff', { role: 'author', issuer: 'ci' });
    await t.admin.put('group-roles/robots', { role: 'admin', issuer: 'ci' });
    expect(await membersOf(ci, claims)).toEqual(['ci:repo:acme:policies author']);
    expect(await t.admin.get('members/ci:repo:acme:policies')).toMatchObject({ kind: 'service-account' });
    expect(await membersOf(cluster, claims)).toEqual([]);
    expect(await membersOf(company, { ...claims, groups: ['staff', 'robots'] })).toEqual(['di@example.com approver']);

    await t.admin.delete('group-roles/staff?issuer=ci');
    expect(await membersOf(ci, claims)).toEqual([]);
    expect(await t.admin.get('members/di@example.com')).toMatchObject({ role: 'approver' });
    expect((await t.admin.get('group-roles')).items).toMatchObject([
      { group: 'robots', issuer: 'ci' },
      { group: 'staff', issuer: null },
    ]);
  });

  it('must be one that the operator has set', async () => {
    expect((await t.viewer.get('workload-issuers')).items).toEqual([
      { name: 'ci', url: ci.issuer, audience: AUDIENCE, groupsClaim: 'groups' },
      { name: 'prod-eu', url: `${cluster.issuer}/`, audience: AUDIENCE, groupsClaim: null },
    ]);
    const refusal = async (issuer: string) =>
      (await t.admin.request('put', 'group-roles/x', { role: 'viewer', issuer })).body.detail;
    expect(await refusal('gitlab')).toContain('The operator has set: ci, prod-eu.');
    expect(await refusal('prod-eu')).toContain('GATEHOUSE_OIDC_PROD_EU_GROUPS_CLAIM');
  });

  it('is reached through its own proxy, if it has one', () => {
    expect(proxy.targets().sort()).toEqual([company, ci].map(({ issuer }) => new URL(issuer).host).sort());
  });
});

it('checks every issuer, and says what to change', async () => {
  expect((await checkIssuers(env)).map(({ problem }) => problem)).toEqual([undefined, undefined, undefined]);
  cluster.stop();
  company.quirks.refuses = () => 404;
  const alias = ci.issuer.replace('127.0.0.1', 'localhost');
  expect(
    await checkIssuers({ ...env, GATEHOUSE_OIDC_CI_ISSUER: alias, GATEHOUSE_OIDC_CI_PROXY_URL: '' }),
  ).toMatchObject([
    { problem: 'It answers 404 for its discovery document. Check GATEHOUSE_OIDC_ISSUER.' },
    { problem: `It calls itself ${ci.issuer}. Set GATEHOUSE_OIDC_CI_ISSUER to that.` },
    { setting: 'GATEHOUSE_OIDC_PROD_EU_ISSUER', problem: expect.stringContaining('It cannot be read') },
  ]);
});
