import type { Me, Member, MintedToken, Tenant, Token } from '@gatehouse/tenants';
import { CommandError } from './command-error.js';
import { type ClientOptions, HubClient, limitOf, type ListOptions, apiPath } from './hub-client.js';
import { printLine, printList, printNotice } from './output/print.js';

interface TokenOwnerOptions {
  member?: string;
}

interface TenantOptions extends ClientOptions {
  description?: string;
  strict?: boolean;
}

export async function createTenant(options: TenantOptions, name: string): Promise<void> {
  const { description, strict } = options;
  const tenant = await HubClient.of(options).send<Tenant>('POST', '/api/v1/tenants', { name, description, strict });
  printLine(options, tenant, `Created the ${tenant.strict ? 'strict ' : ''}tenant ${name}.`);
}

export async function updateTenant(options: TenantOptions, name?: string): Promise<void> {
  const { description, strict } = options;
  if ((description ?? strict) === undefined) throw new CommandError('Give --strict, --no-strict or --description.');
  const hub = HubClient.of(options);
  const path = apiPath`/api/v1/tenants/${name ?? (await hub.tenant())}`;
  const tenant = await hub.send<Tenant>('PATCH', path, { description, strict });
  printLine(options, tenant, `Updated the tenant ${tenant.name}. It is ${tenant.strict ? '' : 'not '}strict.`);
}

export async function listTenants(options: ListOptions): Promise<void> {
  printList(options, await HubClient.of(options).list<Tenant>('/api/v1/tenants', {}, limitOf(options)), {
    Name: ({ name }) => name,
    Description: ({ description }) => description,
    Strict: ({ strict }) => (strict ? 'yes' : 'no'),
  });
}

export async function addMember(
  options: ClientOptions & { role: string; serviceAccount?: boolean },
  name: string,
): Promise<void> {
  const body = { name, role: options.role, kind: options.serviceAccount ? 'service-account' : 'person' };
  const member = await HubClient.of(options).send<Member>('POST', 'members', body);
  printLine(options, member, `Added ${name} as ${member.role}.`);
}

export async function listMembers(options: ListOptions): Promise<void> {
  printList(options, await HubClient.of(options).list<Member>('members', {}, limitOf(options)), {
    Name: ({ name }) => name,
    Role: ({ role }) => role,
    Kind: ({ kind }) => kind,
  });
}

/** The path of the tokens of the named member, or of the caller. */
async function tokensPathOf(hub: HubClient, { member }: TokenOwnerOptions): Promise<string> {
  if (member) return apiPath`members/${member}/tokens`;
  const [me, tenant] = [await hub.get<Me>('/api/v1/me'), await hub.tenant()];
  if (me.instanceAdmin) throw new CommandError('The instance administrator is no member. Name one with --member.');
  return apiPath`members/${me.memberships.find((each) => each.tenant === tenant)?.member ?? me.name}/tokens`;
}

export async function createToken(
  options: ClientOptions & TokenOwnerOptions & { expiresIn?: number },
  name = 'cli',
): Promise<void> {
  const hub = HubClient.of(options);
  const expiresAt = options.expiresIn === undefined ? undefined : new Date(Date.now() + options.expiresIn * 1000);
  const minted = await hub.send<MintedToken>('POST', await tokensPathOf(hub, options), { name, expiresAt });
  printNotice(
    `This token is shown only once. It ${minted.expiresAt ? `expires at ${minted.expiresAt}` : 'never expires'}.`,
  );
  printLine(options, minted, minted.token);
}

export async function listTokens(options: ListOptions & TokenOwnerOptions): Promise<void> {
  const hub = HubClient.of(options);
  printList(options, await hub.list<Token>(await tokensPathOf(hub, options), {}, limitOf(options)), {
    Id: ({ id }) => id,
    Name: ({ name }) => name,
    'Minted by': ({ mintedBy }) => mintedBy,
    Ends: ({ revokedAt, expiresAt }) => (revokedAt ? 'revoked' : (expiresAt ?? 'never')),
    'Last used': ({ lastUsedAt }) => lastUsedAt ?? '',
  });
}

export async function revokeToken(options: ClientOptions & TokenOwnerOptions, id: string): Promise<void> {
  const hub = HubClient.of(options);
  await hub.send('DELETE', (await tokensPathOf(hub, options)) + apiPath`/${id}`);
  printLine(options, { id }, `Revoked the token ${id}.`);
}
