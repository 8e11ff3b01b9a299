import { z } from 'zod';
import { Count, Name, named } from '@gatehouse/api';
import { Selector } from '@gatehouse/clusters';
import { MemberName } from '@gatehouse/tenants';

const terms = {
  policySet: Name.nullable().describe('Only for this set.'),
  clusterSelector: Selector.nullable().describe('Only when a target is among these clusters.'),
  newDenialsAbove: Count.nullable().describe('Only when the impact has more new denials than this.'),
  approvals: z.int32().min(1).max(100),
  roles: z
    .array(named('ApprovingRole', z.enum(['approver', 'admin'])))
    .max(2)
    .describe(
      'People with one of these roles, or a higher one, count. With no roles and no members, any approver does.',
    ),
  members: z
    .array(MemberName)
    .max(1000)
    .describe('These count too. A service account counts only when it is named here.'),
  refuseAuthorMintedTokens: z.boolean().describe('An approval through a token that the author minted does not count.'),
};

export const ApprovalRule = named(
  'ApprovalRule',
  z.object({
    name: z.string(),
    ...terms,
    warnings: z.array(z.string()).describe('One for each of `members` that is no member of the tenant.'),
  }),
);
export type RuleWithWarnings = z.infer<typeof ApprovalRule>;
export type ApprovalRule = Omit<RuleWithWarnings, 'warnings'>;

export const RuleTerms = z.object(terms).partial();
export type RuleTerms = z.infer<typeof RuleTerms>;
