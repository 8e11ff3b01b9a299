import { z } from 'zod';
import { MEMBER_KINDS, named, ROLES } from '@gatehouse/api';

export const RoleSchema = named('Role', z.enum(ROLES));
export const MemberKindSchema = z.enum(MEMBER_KINDS).describe('`person` or `service-account`.');

export const MemberName = z
  .string()
  .max(254)
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}_.@+'-]*$/u, {
    error: "use letters, digits and any of . _ - @ + ', starting with a letter or digit",
  });

export const Member = named(
  'Member',
  z.object({ name: z.string(), kind: MemberKindSchema, role: RoleSchema, createdAt: z.date() }),
);
export type Member = z.infer<typeof Member>;

export const Token = named(
  'Token',
  z.object({
    id: z.string(),
    name: z.string(),
    mintedBy: z.string(),
    createdAt: z.date(),
    expiresAt: z.date().nullable(),
    revokedAt: z.date().nullable(),
    lastUsedAt: z.date().nullable().describe('To within a minute.'),
  }),
);
export type Token = z.infer<typeof Token>;

export const MintedToken = named(
  'MintedToken',
  Token.extend({ token: z.string().describe('Shown once; only its hash is kept.') }),
);
export type MintedToken = z.infer<typeof MintedToken>;
