import { describe, expect, it } from 'vitest';
import { Settings } from '@gatehouse/config';
import { mintersOf, roleOf } from './groups/membership-rules.js';
import { readIdentityClaims } from './provider/claims.js';
import { readOidcSettings } from './provider/oidc-settings.js';
import { PrivateCookie } from './sessions/cookies.js';
import { isSameOrigin, ownPath } from './sessions/same-origin.js';

it.each([
  ['POST', { origin: 'https://hub.example' }, true],
  ['POST', { origin: 'https://alias.example', host: 'alias.example' }, true],
  ['POST', { origin: 'null', 'sec-fetch-site': 'same-origin' }, true],
  ['GET', {}, true],
  ['POST', {}, false],
  ['GET', { upgrade: 'websocket' }, false],
  ['GET', { origin: 'https://other.example', upgrade: 'websocket' }, false],
  ['POST', { origin: 'http://hub.example' }, false],
  ['POST', { origin: 'https://hub.example:8443', 'sec-fetch-site': 'same-site' }, false],
  ['POST', { origin: 'https://hub.example.other.example' }, false],
])('takes a %s with %j for our own: %s', (method, headers, own) => {
  expect(isSameOrigin({ method, headers: { host: 'hub.example', ...headers } }, 'https://hub.example')).toBe(own);
});

it.each([
  ['/t/acme/changes/7?tab=diff#top', '/t/acme/changes/7?tab=diff#top'],
  ['/t/é\r\nx: y', '/t/%C3%A9x:%20y'],
  ...['//a.example', '/\\a.example', '/\t/a.example', '/.//a.example', 'https://a.example', '//', ''].map((to) => [
    to,
    '/',
  ]),
])('returns from %j to %j', (returnTo, path) => expect(ownPath(returnTo)).toBe(path));

it('binds the cookie to the host and to https when the hub is served so', () => {
  const cookie = new PrivateCookie('session', new Settings({ GATEHOUSE_PUBLIC_URL: 'https://hub.example' }));
  let line = '';
  cookie.set({ header: (_name: string, value: string) => (line = value) } as never, 'abc', 60);
  expect(line).toBe('__Host-session=abc; Path=/; Max-Age=60; HttpOnly; SameSite=Lax; Secure');
  expect(cookie.read({ headers: { cookie: 'session=planted; x__Host-session=no; __Host-session=abc' } } as never)).toBe(
    'abc',
  );
});

describe('claims', () => {
  const read = (claims: object, groupsClaim = 'groups') =>
    readIdentityClaims(
      { sub: 'u1', iat: 1, ...claims },
      { issuer: 'https://id.example/', nameClaim: 'email', groupsClaim },
    );

  it.each([
    [{ groups: ['a', 'a', 7, 'b\0'] }, 'groups', ['a']],
    [{ groups: 'only' }, 'groups', ['only']],
    [{ realm_access: { roles: ['a'] } }, 'realm_access.roles', ['a']],
    [{ 'https://a.example/groups': ['a'] }, 'https://a.example/groups', ['a']],
    [{ groups: null }, 'groups', undefined],
  ])('give the groups of %j', (claims, path, groups) => expect(read(claims, path).groups).toEqual(groups));

  it.each([
    [{ email: 'ada@example.com', email_verified: false }, 'not verified'],
    [{ email: 'ada@example.com', email_verified: 'false' }, 'not verified'],
    [{ email: 'instance administrator' }, 'cannot serve'],
    [{}, 'sent no "email"'],
  ])('give no name for %j', (claims, problem) => {
    expect(read(claims)).toMatchObject({
      externalId: 'https://id.example u1',
      nameProblem: expect.stringContaining(problem),
    });
    expect(read(claims).name).toBeUndefined();
  });

  it('are refused when the provider left the groups out for their number', () => {
    expect(() => read({ _claim_names: { groups: 'src1' } })).toThrow('too many');
  });
});

const WORKLOAD = {
  GATEHOUSE_OIDC_WORKLOAD_ISSUERS: 'my-ci',
  GATEHOUSE_OIDC_MY_CI_ISSUER: 'https://ci.example',
  GATEHOUSE_OIDC_MY_CI_AUDIENCE: 'hub',
};

it.each([
  [{ GATEHOUSE_OIDC_ISSUER: 'https://id.example' }, 'GATEHOUSE_OIDC_CLIENT_ID: must be set'],
  [{ GATEHOUSE_OIDC_CLIENT_ID: 'hub' }, 'GATEHOUSE_OIDC_ISSUER: must be set'],
  [{ GATEHOUSE_OIDC_ISSUER: 'http://id.example', GATEHOUSE_OIDC_CLIENT_ID: 'hub' }, 'must be an https URL'],
  [{ GATEHOUSE_OIDC_WORKLOAD_ISSUERS: 'GitHub' }, 'in lower case'],
  [{ ...WORKLOAD, GATEHOUSE_OIDC_MY_CI_AUDIENCE: '' }, 'GATEHOUSE_OIDC_MY_CI_AUDIENCE: must be set'],
  [{ ...WORKLOAD, GATEHOUSE_OIDC_MY_CI_PROXY_URL: 'proxy:3128' }, 'MY_CI_PROXY_URL: must be a URL'],
  [
    { ...WORKLOAD, GATEHOUSE_OIDC_ISSUER: 'https://ci.example/', GATEHOUSE_OIDC_CLIENT_ID: 'hub' },
    'GATEHOUSE_OIDC_MY_CI_ISSUER: must differ from GATEHOUSE_OIDC_ISSUER',
  ],
])('refuses the settings %j', (environment, error) => expect(() => readOidcSettings(environment)).toThrow(error));

it("gives the highest role of any group of the identity's own issuer", () => {
  const roles = [
    { group: 'a', role: 'approver', groupIssuer: '' },
    { group: 'b', role: 'viewer', groupIssuer: '' },
    { group: 'b', role: 'admin', groupIssuer: 'https://ci.example' },
  ];
  const of = (groups: string[], groupIssuer = '') => roleOf({ groups, groupIssuer }, roles);
  expect([of(['b', 'a']), of(['A']), of(['a'], 'https://ci.example')]).toEqual(['approver', undefined, undefined]);
});

it('counts the linking admin as a minter unless the provider gives the same name', () => {
  const signIn = { memberName: 'bo@example.com', names: ['old', 'bo@example.com'], linkedBy: ['ada'] };
  expect(mintersOf({ ...signIn, providerName: 'ada@example.com' })).toEqual(['old', 'ada']);
  expect(mintersOf({ ...signIn, providerName: 'Bo@example.com' })).toEqual(['old']);
});
