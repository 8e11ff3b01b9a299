import { z } from 'zod';
import { named } from '@gatehouse/api';
import { RoleSchema } from '@gatehouse/tenants';

export const SignInMethods = named(
  'SignInMethods',
  z.object({ oidc: z.boolean(), signedIn: z.boolean().describe("Whether the request's cookie is a live session.") }),
);

const IssuerName = z
  .string()
  .nullable()
  .describe(
    "Null for the sign-in provider. Else a workload issuer's name, or the address of one that is no longer set.",
  );

export const WorkloadIssuer = named(
  'WorkloadIssuer',
  z.object({
    name: z.string(),
    url: z.string().describe('The `iss` claim of its tokens.'),
    audience: z.string().describe('The `aud` claim that a workload must ask it for.'),
    groupsClaim: z.string().nullable().describe('Null if its subjects enter only as linked members.'),
  }),
);
export type WorkloadIssuer = z.infer<typeof WorkloadIssuer>;

export const GroupRole = named(
  'GroupRole',
  z.object({ group: z.string(), issuer: IssuerName, role: RoleSchema, createdAt: z.date() }),
);
export type GroupRole = z.infer<typeof GroupRole>;

export const Identity = named(
  'Identity',
  z.object({
    subject: z.string().describe("The provider's `sub` claim."),
    issuer: IssuerName,
    name: z.string().nullable().describe('As the provider first gave it.'),
    member: z.string().nullable(),
    state: named('IdentityState', z.enum(['BY_GROUP', 'LINKED', 'KEPT_OUT'])).describe(
      'KEPT_OUT: a group gives them a role, but their name is missing or taken, or their member was removed.',
    ),
    groups: z.array(z.string()).describe('Those that have a role in this tenant.'),
    verifiedAt: z.date().nullable().describe('When the provider last listed their groups.'),
  }),
);
export type Identity = z.infer<typeof Identity>;
