import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { type OperationContext, type Operation, publicApi, Reference, tenantApi } from '@gatehouse/api';
import { RoleSchema } from '@gatehouse/tenants';
import { GroupRoleService } from './groups/group-role.service.js';
import { LinkService } from './groups/link.service.js';
import { GroupRole, Identity, SignInMethods, WorkloadIssuer } from './identity.schema.js';
import { CALLBACK_PATH, OidcService } from './oidc/oidc.service.js';
import { SessionService } from './sessions/session.service.js';

const sessions = publicApi(SessionService, 'Sign-in');
const oidc = publicApi(OidcService, 'Sign-in');
const groupRoles = tenantApi(GroupRoleService, 'Sign-in');
const links = tenantApi(LinkService, 'Sign-in');

const issuer = Reference.optional().describe("A workload issuer's name. Without it, the sign-in provider.");

/** `reply` is absent only in GraphQL, and these operations are REST only. */
const replyOf = ({ reply }: OperationContext): FastifyReply => reply as FastifyReply;

export const identityApi: Operation[] = [
  oidc.rest(
    'signInMethods',
    'GET /api/v1/auth/methods',
    { summary: 'The ways to sign in, besides a token, and whether the browser already has.', output: SignInMethods },
    (service, _, _input, { request }) => service.methods(request),
  ),
  sessions.rest(
    'signIn',
    'POST /api/v1/auth/session',
    {
      summary: "Sets a browser's session cookie, which lasts no longer than the token.",
      input: { token: z.string().trim().max(4096) },
    },
    (service, _, { token }, context) => service.signInWithToken(token, context.request, replyOf(context)),
  ),
  sessions.rest(
    'signOut',
    'DELETE /api/v1/auth/session',
    { summary: "Ends a browser's session and its subscriptions." },
    (service, _, _input, context) => service.signOut(context.request, replyOf(context)),
  ),
  oidc.rest(
    'beginOidcSignIn',
    'GET /api/v1/auth/oidc/login',
    {
      summary: 'Redirects a browser to the OIDC provider.',
      input: { returnTo: z.string().max(2000).optional().describe('The path to open afterwards.') },
      status: 303,
    },
    (service, _, { returnTo }, context) => service.begin(returnTo, replyOf(context)),
  ),
  {
    ...oidc.rest(
      'finishOidcSignIn',
      `GET ${CALLBACK_PATH}`,
      { summary: 'Where the provider sends the browser back to. Sets the session cookie and redirects.', status: 303 },
      (service, _, _input, context) => service.finish(context.request, replyOf(context)),
    ),
    // Not strict: providers add parameters of their own.
    input: z.object({ code: z.string().optional(), state: z.string().optional() }),
  },
  groupRoles.list(
    'groupRoles',
    'GET group-roles',
    { summary: "The roles that the provider's groups have here.", access: 'admin', output: GroupRole },
    (service, actor, { page }) => service.list(actor, page),
  ),
  groupRoles.mutation(
    'setGroupRole',
    'PUT group-roles/:group',
    {
      summary: 'Gives everyone in a group a role. Someone in several groups gets the highest.',
      access: 'admin',
      input: { group: Reference, issuer, role: RoleSchema },
      output: GroupRole,
    },
    (service, actor, { role, ...group }) => service.set(actor, group, role),
  ),
  groupRoles.mutation(
    'removeGroupRole',
    'DELETE group-roles/:group',
    {
      summary: "Takes a group's role away. Those left without one are removed, with their tokens.",
      access: 'admin',
      input: { group: Reference, issuer },
    },
    (service, actor, group) => service.remove(actor, group),
  ),
  links.list(
    'identities',
    'GET identities',
    { summary: 'Who signs in through the provider, and as which member.', access: 'admin', output: Identity },
    (service, actor, { page }) => service.list(actor, page),
  ),
  links.list(
    'workloadIssuers',
    'GET workload-issuers',
    { summary: "The issuers of workloads' tokens that the operator has set.", output: WorkloadIssuer },
    (service, _, { page }) => service.workloadIssuers(page),
  ),
  links.mutation(
    'linkMember',
    'PUT members/:member/identity',
    {
      summary: "Lets one of the provider's subjects sign in as a member, whose role then does not follow groups.",
      access: 'admin',
      input: { member: Reference, subject: Reference, issuer },
    },
    (service, actor, input) => service.link(actor, input.member, input.subject, input.issuer),
  ),
  links.mutation(
    'unlinkMember',
    'DELETE members/:member/identity',
    {
      summary: 'Ends signing in as a member through the provider. The member and their tokens stay.',
      access: 'admin',
      input: { member: Reference },
    },
    (service, actor, { member }) => service.unlink(actor, member),
  ),
];
