import { z } from 'zod';
import { Count, named, Paragraphs } from '@gatehouse/api';
import { MemberKindSchema, RoleSchema } from './member.schema.js';

export const Strict = z
  .boolean()
  .describe(
    'An impact that is partly unknown counts as above every `newDenialsAbove`, and a relabelled cluster keeps a set until a change retires it.',
  );

export const Tenant = named(
  'Tenant',
  z.object({
    name: z.string(),
    description: z.string(),
    demo: z.boolean().describe('Filled with sample data at the first start.'),
    allowSelfApproval: z.boolean(),
    strict: Strict,
    retentionDays: Count,
    createdAt: z.date(),
  }),
);
export type Tenant = z.infer<typeof Tenant>;

export const TenantSettings = z
  .object({
    description: Paragraphs,
    allowSelfApproval: z.boolean().describe('Holds only while the tenant has at most one person.'),
    strict: Strict,
    retentionDays: z.int32().min(1).max(3650).describe('How long resolved violations, drift and deliveries are kept.'),
  })
  .partial();
export type TenantSettings = z.infer<typeof TenantSettings>;

export const Me = named(
  'Me',
  z.object({
    name: z.string(),
    instanceAdmin: z.boolean(),
    memberships: z.array(
      named(
        'Membership',
        z.object({ tenant: z.string(), member: z.string(), role: RoleSchema, kind: MemberKindSchema }),
      ),
    ),
  }),
);
export type Me = z.infer<typeof Me>;

export const FailedJob = named(
  'FailedJob',
  z.object({ id: z.string(), type: z.string(), attempts: Count, error: z.string(), failedAt: z.date() }),
);
export type FailedJob = z.infer<typeof FailedJob>;
