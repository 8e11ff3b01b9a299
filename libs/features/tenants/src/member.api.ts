import { Instant, Line, Reference, tenantApi } from '@gatehouse/api';
import { Member, MemberKindSchema, MemberName, MintedToken, RoleSchema, Token } from './member.schema.js';
import { MemberService } from './member.service.js';
import { TokenService } from './token.service.js';

const api = tenantApi(MemberService, 'Members');
const tokens = tenantApi(TokenService, 'Tokens');

export const memberApi = [
  api.list('members', 'GET members', { summary: 'The members, by name.', output: Member }, (members, actor, { page }) =>
    members.list(actor, page),
  ),
  api.query(
    'member',
    'GET members/:name',
    { summary: 'A member.', input: { name: Reference }, output: Member },
    (members, actor, { name }) => members.get(actor, name),
  ),
  api.mutation(
    'addMember',
    'POST members',
    {
      summary: 'Adds a person or a service account.',
      access: 'admin',
      input: { name: MemberName, role: RoleSchema, kind: MemberKindSchema.default('person') },
      output: Member,
      status: 201,
    },
    (members, actor, input) => members.add(actor, input),
  ),
  api.mutation(
    'updateMember',
    'PATCH members/:name',
    {
      summary: "Changes a member's role.",
      access: 'admin',
      input: { name: Reference, role: RoleSchema },
      output: Member,
    },
    (members, actor, { name, role }) => members.setRole(actor, name, role),
  ),
  api.mutation(
    'removeMember',
    'DELETE members/:name',
    { summary: 'Removes a member and their tokens.', access: 'admin', input: { name: Reference } },
    (members, actor, { name }) => members.remove(actor, name),
  ),
  tokens.list(
    'tokens',
    'GET members/:member/tokens',
    { summary: "Your own tokens, or as an admin anyone's.", input: { member: Reference }, output: Token },
    (service, actor, { member, page }) => service.list(actor, member, page),
  ),
  tokens.mutation(
    'mintToken',
    'POST members/:member/tokens',
    {
      summary: 'Mints a token for yourself, or as an admin for anyone.',
      access: 'viewer',
      input: { member: Reference, name: Line, expiresAt: Instant.optional() },
      output: MintedToken,
      status: 201,
    },
    (service, actor, { member, ...input }) => service.mint(actor, member, input),
  ),
  tokens.mutation(
    'revokeToken',
    'DELETE members/:member/tokens/:id',
    {
      summary: "Revokes one of your tokens, or as an admin anyone's.",
      access: 'viewer',
      input: { member: Reference, id: Reference },
    },
    (service, actor, { member, id }) => service.revoke(actor, member, id),
  ),
];
